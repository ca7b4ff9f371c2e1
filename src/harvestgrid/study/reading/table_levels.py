"""Factors whose levels are the rows of a table."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.table import Table
from harvestgrid.study.reading.locations import KeyPath, Map, Place, refusal, refusing
from harvestgrid.study.reading.messages import explain
from harvestgrid.study.reading.named_files import DataFile, find_file, opened

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "ln": math.log,
    "exp": math.exp,
    "sqrt": math.sqrt,
    "ceil": math.ceil,
    "floor": math.floor,
    "round": lambda x: math.floor(x + 0.5),
    "min": min,
    "max": max,
}
_MOST_CHARACTERS = 300
_MOST_LISTED = 12


class Rows(DataFile):
    """A table that defines one level of a factor in each row."""

    name: str
    """The column that names the levels."""
    set: Annotated[dict[str, str], Field(min_length=1)]
    """The value of each dotted path: a column, or arithmetic on columns such as `1.5 * k`."""
    incomplete: Literal["refuse", "skip"] = "refuse"
    """Whether a row with a missing value is an error or is skipped."""


class _MissingValue(Exception):
    """A row has no value in a column. The argument is the name of the column."""


class _Cells:
    """An evaluator of arithmetic on the columns of a table, which never runs the text as code."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._columns: dict[str, list[Any]] = {}

    def _cell(self, name: str, row: int) -> Any:
        if name not in self._columns:
            read = self._table.numbers if self._table.is_numeric(name) else self._table.text
            self._columns[name] = list(read(name, gaps=True))
        value = self._columns[name][row]
        if value == "" or value != value:
            raise _MissingValue(self._table.name(name))
        return value

    def _worked_out(self, node: ast.expr, row: int) -> float:
        match node:
            case ast.Constant(value=int(number) | float(number)):
                return float(number)
            case ast.Name(id=name) | ast.Constant(value=str(name)):
                if isinstance(value := self._cell(name, row), str):
                    raise self._table.refusal(row, name, f"expected a number, not {value!r}")
                return float(value)
            case ast.Call(func=ast.Name(id="first"), args=[*earlier, last], keywords=[]):
                for choice in earlier:
                    try:
                        return self._worked_out(choice, row)
                    except _MissingValue:
                        continue
                return self._worked_out(last, row)
            case ast.Call(func=ast.Name(id=name), args=parts, keywords=[]) if name in _FUNCTIONS:
                function = _FUNCTIONS[name]
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                function, parts = _OPERATORS[type(op)], [left, right]
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                function, parts = _OPERATORS[type(op)], [operand]
            case _:
                raise SyntaxError
        return float(function(*(self._worked_out(part, row) for part in parts)))

    def value(self, text: str, row: int) -> Any:
        """Evaluate `text` for one row. A whole number becomes an int, so it can be an age."""
        if self._table.find(text) and not text.lstrip().startswith("-") and " - " not in text:
            value = self._cell(text, row)
        elif len(text) > _MOST_CHARACTERS:
            raise SyntaxError
        else:
            value = self._worked_out(ast.parse(text.strip(), mode="eval").body, row)
        if isinstance(value, str):
            return value
        return int(value) if float(value).is_integer() else float(value)


def _level(cells: _Cells, settings: Map, row: int, place: Place, path: KeyPath) -> Map:
    level = Map()
    for key, text in settings.items():
        try:
            level.put(key, cells.value(text, row), place)
        except (SyntaxError, TypeError, RecursionError):
            message = (
                f"cannot read {text[:_MOST_CHARACTERS]!r}: use columns, numbers, + - * / **, "
                f"and first, {', '.join(_FUNCTIONS)}"
            )
            raise refusal(settings.places[key], (*path, "set", key), message) from None
        except (ArithmeticError, ValueError):
            raise refusal(place, (key,), f"{text} has no value for this row") from None
    return level


def _levels(written: Map, place: Place, path: KeyPath) -> tuple[Map, list[str]]:
    """Return the levels, and the names of the rows that were skipped."""
    try:
        rows = Rows.model_validate(written)
    except ValidationError as error:
        raise explain(error, written, place) from None
    with refusing(written, place, prefix=path):
        file = find_file(written)
    table = rows.read(opened(file), [rows.name, *rows.set.values()])
    cells, levels, lacking = _Cells(table), Map(), {}
    seen: dict[str, int] = {}
    for row, (name, line) in enumerate(zip(table.text(rows.name), table.rows(), strict=True)):
        if name in seen:
            raise table.refusal(
                row, rows.name, f"{name} is repeated: it is also on row {seen[name]}"
            )
        seen[name], here = line, Place(file, line)
        try:
            levels.put(name, _level(cells, written["set"], row, here, path), here)
        except _MissingValue as lack:
            lacking[name] = f"row {line} ({name}), column {lack.args[0]!r}"
    if lacking and (rows.incomplete == "refuse" or not levels):
        listed = [*list(lacking.values())[:_MOST_LISTED], *["..."] * (len(lacking) > _MOST_LISTED)]
        raise InputError(
            f"{file}: {len(lacking)} of {len(table)} rows lack a value:\n  "
            + "\n  ".join(listed)
            + "\nFill them in, give a default as in first(column, 0), or set 'incomplete: skip'"
        )
    return levels, list(lacking)


def with_table_levels(document: Map) -> None:
    """Replace each factor's `rows` with `levels`, and list skipped rows in the description."""
    factors = document.get("factors")
    for name, factor in factors.items() if isinstance(factors, Map) else ():
        if not isinstance(factor, Map) or not isinstance(factor.get("rows"), Map):
            continue
        place, path = factor.places["rows"], ("factors", name, "rows")
        if len(factor) > 1:
            raise refusal(place, path, "a factor with 'rows' has no other key")
        levels, skipped = _levels(factor["rows"], place, path)
        document["factors"][name] = Map.at(place, levels=levels)
        if skipped:
            note = f"Left out of {name}, for lack of a value: {', '.join(skipped)}."
            document.put(
                "description", f"{document.get('description') or ''} {note}".strip(), place
            )
