"""The reference of the command line, from Typer's tree of commands."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import typer
from markup import escaped, in_line, names, table


def _contexts(parent: Any) -> Iterator[Any]:
    """Yield the context of each command that does more than group others."""
    for name, command in sorted(getattr(parent.command, "commands", {}).items()):
        context = typer.Context(command, parent, name)
        if command.params or not hasattr(command, "commands"):
            yield context
        yield from _contexts(context)


def _option(written: str, meaning: str) -> tuple[str, str]:
    """Return a line of `--help` as a row, with its choices and its range in words."""
    written, _, choices = written.removesuffix(">").partition(" <")
    meaning = re.sub(r"([\d.]+)<=x<=", r"\1 to ", meaning).replace("x>=", "at least ")
    meaning, notes = re.fullmatch(r"(.*?)(?:\s+\[(.*)\])?", meaning, re.DOTALL).groups("")
    notes = "; ".join(filter(None, [names(choices.split("|")) * ("|" in choices), notes]))
    written = f"{written}{' VALUE' * bool(choices)}" if written[0] == "-" else written.upper()
    return f"`{written}`", in_line(meaning) + f"<br><small>{notes}</small>" * bool(notes)


def command_tables(app: typer.Typer) -> str:
    """Return each command's usage, help and options."""
    root = typer.Context(typer.main.get_command(app), info_name="harvestgrid")
    parts = []
    for context in _contexts(root):
        command, path = context.command, context.command_path
        arguments = [each.name.upper() for each in command.params if each.opts[0][0] != "-"]
        records = filter(None, (each.get_help_record(context) for each in command.params))
        parts += [
            f"## `{path.partition(' ')[2]}`",
            "    " + " ".join([path, *arguments]),
            escaped(inspect.cleandoc(command.help)),
            table(("Argument or option", "Meaning"), [_option(*each) for each in records]),
        ]
    return "\n\n".join(filter(None, parts))
