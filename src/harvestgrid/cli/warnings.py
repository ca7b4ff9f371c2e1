"""Printing a study's warnings."""

import sys
from collections.abc import Iterable


def print_warnings(warnings: Iterable[object]) -> None:
    """Print each warning as a line on standard error."""
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
