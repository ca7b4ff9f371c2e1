"""A small expression language that selects numbers from the tables of analyses. It runs no code.

    msy.errors.error(steepness=0.9, indicator=[cpue, cpue_big])

selects the column `error` of the table `errors` of the analysis `msy`, in the matching rows. If
several rows match, wrap the expression in min, max, mean or median. The language also has abs,
+ - * / and comparisons.
"""

import ast
import math
import operator
import statistics
from collections.abc import Callable, Collection, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.study.analysis.base import Table

Tables = Mapping[str, Mapping[str, Table]]

_ARITHMETIC: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda top, bottom: top / bottom if bottom else math.nan,
}
_COMPARISONS = {
    ast.Lt: ("<", operator.lt),
    ast.LtE: ("<=", operator.le),
    ast.Gt: (">", operator.gt),
    ast.GtE: (">=", operator.ge),
    ast.Eq: ("=", operator.eq),
}
_FUNCTIONS = ("abs", "min", "max", "mean", "median")


class Value(NamedTuple):
    """A number, with its Monte Carlo error where its table gives one."""

    number: float
    error: float = math.nan


def same_level(first: Any, second: Any) -> bool:
    """Return whether two levels are equal, either as text or as numbers."""
    try:
        return str(first) == str(second) or float(first) == float(second)
    except (TypeError, ValueError):
        return False


def _levels(node: ast.expr) -> list[Any]:
    if isinstance(node, ast.List):
        return [level for item in node.elts for level in _levels(item)]
    if isinstance(node, ast.Name):
        return [node.id]
    if isinstance(node, ast.Constant):
        return [node.value]
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return [f"-{level}" for level in _levels(node.operand)]
    raise Invalid(f"{ast.unparse(node)!r} is not a level: put it in quotes")


class _Evaluator:
    """Evaluate expressions. Without tables, it checks only the syntax and the analyses' names."""

    def __init__(self, analyses: Collection[str], tables: Tables | None) -> None:
        self._analyses, self._tables = analyses, tables

    def one(self, node: ast.expr) -> Value:
        try:
            values = self._many(node)
        except (OverflowError, RecursionError):
            raise Invalid("this has a number too large, or too many terms, to work out") from None
        if len(values) != 1:
            raise Invalid(
                f"{ast.unparse(node)} matches {len(values)} rows: narrow it, or use mean()"
            )
        return values[0]

    def _many(self, node: ast.expr) -> list[Value]:
        match node:
            case ast.Constant(value=int(number) | float(number)):
                return [Value(float(number))]
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return [Value(-each.number, each.error) for each in self._many(operand)]
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
                return [Value(_ARITHMETIC[type(op)](self.one(left).number, self.one(right).number))]
            case ast.Call(func=ast.Name(id=name), args=[_, *_] as arguments, keywords=[]):
                return self._apply(name, [each for arg in arguments for each in self._many(arg)])
            case ast.Call(
                func=ast.Attribute(ast.Attribute(ast.Name(analysis), table), column),
                args=[],
                keywords=keywords,
            ):
                wanted = {str(each.arg): _levels(each.value) for each in keywords}
                if len(wanted) < len(keywords):
                    raise Invalid("a column is named twice: list its levels, as in rule=[a, b]")
                return self._look_up(analysis, table, column, wanted)
        raise Invalid(f"cannot read {ast.unparse(node)!r}: expected analysis.table.column(...)")

    def _apply(self, name: str, values: list[Value]) -> list[Value]:
        if name not in _FUNCTIONS:
            raise Invalid(unknown("function", name, _FUNCTIONS))
        if name == "abs":
            return [Value(abs(each.number), each.error) for each in values]
        if any(math.isnan(each.number) for each in values):
            return [Value(math.nan)]
        if name in ("min", "max"):
            return [min(values) if name == "min" else max(values)]
        if name == "median":
            return [Value(statistics.median(each.number for each in values))]
        # Rows share random numbers, so their errors are treated as perfectly correlated.
        return [Value(*map(statistics.fmean, zip(*values, strict=True)))]

    def _look_up(
        self, analysis: str, table: str, column: str, wanted: dict[str, list[Any]]
    ) -> list[Value]:
        if analysis not in self._analyses:
            raise Invalid(unknown("analysis", analysis, self._analyses))
        if self._tables is None:
            return [Value(math.nan)]
        if not self._tables[analysis]:
            raise Invalid(f"{analysis} has cells that failed")
        if table not in self._tables[analysis]:
            raise Invalid(unknown("table", table, self._tables[analysis]))
        rows = self._tables[analysis][table]
        for name in (column, *wanted) if rows else ():
            if name not in rows[0]:
                raise Invalid(unknown("column", name, rows[0]))
        for name, levels in wanted.items():
            for level in levels:
                if not any(same_level(row[name], level) for row in rows):
                    raise Invalid(f"{analysis}.{table} has no such row with {name} = {level}")
            rows = [row for row in rows if any(same_level(row[name], each) for each in levels)]
        if not rows or any(isinstance(row[column], str | dict) for row in rows):
            raise Invalid(f"{analysis}.{table}.{column} has no numbers")
        return [Value(float(row[column]), row.get(f"{column}_se", math.nan)) for row in rows]


def _parse(text: str) -> ast.expr:
    try:
        return ast.parse(f"({text.strip()})", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise Invalid(f"cannot read {text[:200]!r}") from None


def evaluate(text: str, analyses: Collection[str], tables: Tables | None = None) -> Value:
    """Return the value of an expression, with its Monte Carlo error if that is known."""
    return _Evaluator(analyses, tables).one(_parse(text))


def _told_apart(numbers: list[float]) -> list[str]:
    """Format numbers to three digits, or to as many as it takes to distinguish unequal ones."""
    for digits in range(3, 13):
        rounded = [float(f"{each:.{digits}g}") for each in numbers]
        pairs = zip(pairwise(numbers), pairwise(rounded), strict=True)
        if all(a == b or x != y for (a, b), (x, y) in pairs):
            break
    return [f"{each:,.12g}" for each in rounded]


def judge(text: str, analyses: Collection[str], tables: Tables | None = None) -> tuple[bool, str]:
    """Return whether a comparison holds, and its text with the numbers filled in."""
    node = _parse(text)
    if not isinstance(node, ast.Compare) or any(type(op) not in _COMPARISONS for op in node.ops):
        raise Invalid("expected a comparison with <, <=, >, >= or ==")
    sides = [
        _Evaluator(analyses, tables).one(side).number for side in (node.left, *node.comparators)
    ]
    signs, compares = zip(*(_COMPARISONS[type(op)] for op in node.ops), strict=True)
    holds = all(compare(*pair) for compare, pair in zip(compares, pairwise(sides), strict=True))
    first, *others = _told_apart(sides)
    return holds, " ".join([first, *map(" ".join, zip(signs, others, strict=True))])
