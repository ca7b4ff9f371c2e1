"""Grading of a number against limits that the study specifies."""

import math
import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from harvestgrid.foundation.errors import Invalid, unknown

REST = "otherwise"
_SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_LIMIT = re.compile(r"\s*([<>]=?)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*")


@dataclass(frozen=True)
class Bands:
    """The limits of each grade. A value gets the best grade whose limit it meets."""

    limits: tuple[tuple[str, str, float], ...]
    """The grade, comparison sign and limit, from the best grade to the worst."""
    rest: str
    """The grade of a value that meets no limit."""

    def grade(self, value: float) -> str:
        """Return the grade of a value, or an empty string for NaN."""
        met = (grade for grade, sign, limit in self.limits if _SIGNS[sign](value, limit))
        return "" if math.isnan(value) else next(met, self.rest)


def read_bands(written: Mapping[str, str], grades: Sequence[str], *path: str) -> Bands:
    """Parse limits such as {good: '> 0.9', moderate: '> 0.8', poor: otherwise}.

    `grades` lists the allowed grades from best to worst.
    """
    for grade in written:
        if grade not in grades:
            raise Invalid(unknown("grade", grade, grades), *path, grade)
    used = sorted(written, key=grades.index)
    if len(used) < 2 or written[used[-1]] != REST:
        raise Invalid(f"give each grade a limit, and the worst one {REST!r}", *path)
    limits = []
    for grade in used[:-1]:
        if not (found := _LIMIT.fullmatch(written[grade])):
            message = f"expected a limit such as '>= 1.5' or '< 0.1', not {written[grade]!r}"
            raise Invalid(message, *path, grade)
        limits.append((grade, found[1], float(found[2])))
    for (better, sign, limit), (grade, next_sign, next_limit) in pairwise(limits):
        if sign[0] != next_sign[0] or not _SIGNS[sign[0]](limit, next_limit):
            message = f"this must point the same way as the limit for {better!r}, and be easier"
            raise Invalid(message, *path, grade)
    return Bands(tuple(limits), used[-1])
