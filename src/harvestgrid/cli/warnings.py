"""Showing a study's warnings."""

import sys
from collections.abc import Iterable


def print_warnings(warnings: Iterable[object]) -> None:
    """On standard error, a line for each."""
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
