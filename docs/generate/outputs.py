"""The tables of stored variables, indicators and performance statistics."""

from collections.abc import Mapping

from markup import in_line, names, table

from harvestgrid.study import variables
from harvestgrid.study.variable import Variable


def _meanings(each: Mapping[str, Variable]) -> str:
    def units(variable: Variable) -> str:
        return "" if variable.units == "1" else f" <small>({in_line(variable.units)})</small>"

    rows = [(f"`{name}`", in_line(x.long_name) + units(x)) for name, x in each.items()]
    return table(("Name", "Meaning"), rows)


def statistic_table() -> str:
    """Return the table of built-in performance statistics."""
    return _meanings(variables.measures())


def indicator_table() -> str:
    """Return the table of built-in indicators."""
    observed = filter(variables.is_observed, variables.recordable())
    return _meanings({x: variables.meaning(x) for x in observed if not x.endswith("_ratio")})


def variable_tables() -> str:
    """Return a table for each group of `record`, for the other variables and for the constants."""
    entries = {entry: variables.recorded([entry]) for entry in variables.recordable()}
    groups = {entry: held for entry, held in entries.items() if len(held) > 1}
    alone = [x for x in variables.recorded(entries) if not any(x in g for g in groups.values())]
    parts = []
    for group, held in groups.items():
        parts.append(f"### The group `{group}`")
        if axes := variables.axes_of(held):
            parts.append(f"These have the further dimension {names(axes)}.")
        observed = all(map(variables.is_observed, held))
        parts.append(
            names(held) if observed else _meanings({x: variables.meaning(x) for x in held})
        )
    return "\n\n".join(
        [
            *parts,
            "### Variables outside any group",
            _meanings({x: variables.meaning(x) for x in alone if not variables.is_observed(x)}),
            "### Constants",
            "These are always stored, with one value for each replicate.",
            _meanings(variables.CONSTANTS),
        ]
    )
