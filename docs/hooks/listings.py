"""The reference of measures, variables, indicators and commands."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import typer
from markup import escaped, in_line, names, table

from harvestgrid.cli.app import app
from harvestgrid.study import variables
from harvestgrid.study.variable import Variable


def _meanings(each: Mapping[str, Variable]) -> str:
    def units(variable: Variable) -> str:
        return "" if variable.units == "1" else f" <small>({in_line(variable.units)})</small>"

    rows = [(f"`{name}`", in_line(x.long_name) + units(x)) for name, x in each.items()]
    return table(("Name", "Meaning"), rows)


def measures() -> str:
    return _meanings(variables.MEASURES)


def indicators() -> str:
    observed = filter(variables.is_observed, variables.recordable())
    return _meanings({x: variables.meaning(x) for x in observed if not x.endswith("_ratio")})


def yearly_variables() -> str:
    """By the group of `record` that has them, then the rest and the constants."""
    entries = {entry: variables.recorded([entry]) for entry in variables.recordable()}
    groups = {entry: held for entry, held in entries.items() if len(held) > 1}
    alone = [x for x in variables.recorded(entries) if not any(x in g for g in groups.values())]
    parts = []
    for group, held in groups.items():
        parts.append(f"## `{group}`")
        if axes := variables.axes_of(held):
            parts.append(f"These have the further dimension {names(axes)}.")
        observed = all(map(variables.is_observed, held))
        parts.append(
            names(held) if observed else _meanings({x: variables.meaning(x) for x in held})
        )
    return "\n\n".join(
        [
            *parts,
            "## Only by name",
            _meanings({x: variables.meaning(x) for x in alone if not variables.is_observed(x)}),
            "## Constants",
            "Each replicate always has these.",
            _meanings(variables.CONSTANTS),
        ]
    )


def _contexts(parent: Any) -> Iterator[Any]:
    """Of each command that does something itself."""
    for name, command in sorted(getattr(parent.command, "commands", {}).items()):
        context = typer.Context(command, parent, name)
        if command.params or not hasattr(command, "commands"):
            yield context
        yield from _contexts(context)


def _option(written: str, meaning: str) -> tuple[str, str]:
    """A line of `--help`, with its choices and its range in words."""
    written, _, choices = written.removesuffix(">").partition(" <")
    meaning = re.sub(r"([\d.]+)<=x<=", r"\1 to ", meaning).replace("x>=", "at least ")
    meaning, notes = re.fullmatch(r"(.*?)(?:\s+\[(.*)\])?", meaning, re.DOTALL).groups("")
    notes = "; ".join(filter(None, [names(choices.split("|")) * ("|" in choices), notes]))
    written = f"{written}{' VALUE' * bool(choices)}" if written[0] == "-" else written.upper()
    return f"`{written}`", in_line(meaning) + f"<br><small>{notes}</small>" * bool(notes)


def commands() -> str:
    root = typer.Context(typer.main.get_command(app), info_name="harvestgrid")
    parts = []
    for context in _contexts(root):
        command, path = context.command, context.command_path
        arguments = [each.name.upper() for each in command.params if each.opts[0][0] != "-"]
        records = filter(None, (each.get_help_record(context) for each in command.params))
        parts += [
            f"## `{path.partition(' ')[2]}`",
            "    " + " ".join([path, *arguments]),
            escaped(command.help),
            table(("Argument or option", "Meaning"), [_option(*each) for each in records]),
        ]
    return "\n\n".join(parts)
