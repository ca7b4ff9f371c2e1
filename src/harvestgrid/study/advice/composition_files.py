"""Files of lengths or ages in their usual layouts, as the compositions that a rule reads."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files import headers
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.table import Table
from harvestgrid.foundation.files.wide import label_of
from harvestgrid.study.advice.data_layout import DataLayout
from harvestgrid.study.reading.sample_files import Samples, read_sample_file
from harvestgrid.study.reading.sample_layouts import SampleChoices, sample_table
from harvestgrid.study.reading.year_tables import class_column

_Class = Literal["age", "length"]
_CLASS_PREFIXES = {
    "age": headers.any_of(headers.AGE, "^x$ ^a$"),
    "length": headers.any_of(headers.LENGTH, r"^x$ ^[fts]?l$ l?bins? l?mid\w*"),
}


def _has_a_row_a_year(table: Table) -> bool:
    year = table.find(table.options.year_column or headers.YEAR)
    return year is not None and len(table.distinct(year)[0]) == len(table)


def _holds(table: Table, of: _Class, choices: SampleChoices) -> bool:
    """Return whether a table has ages or lengths in each year, and not one row of series."""
    if any(name.startswith(("sampled_", "caught_")) for name in table.names):
        return False
    year = table.find(table.options.year_column or headers.YEAR)
    if class_column(table, choices.keys(table.file), of):
        return not _has_a_row_a_year(table)
    if year is None and class_column(table, choices.keys(table.file), "age"):
        return False
    prefixes = [label.prefix for name in table.names if (label := label_of(name))]
    own = [each for each in prefixes if not each or _CLASS_PREFIXES[of].search(each)]
    return len(own) > 2


def _found_by_content(
    file: Path, wanted: Mapping[str, _Class], options: ReadOptions, choices: SampleChoices
) -> str | None:
    """Return the composition that a file holds, or None if it has series by year."""
    possible = []
    for of in set(wanted.values()):
        try:
            holds = _holds(sample_table(file, of, options, choices), of, choices)
        except InputError:
            holds = False  # The reader of series will say what is wrong with it.
        possible += [name for name in wanted if holds and wanted[name] == of]
    if len(possible) > 1:
        raise InputError(
            f"{file} may hold any of the compositions {', '.join(sorted(possible))}. Say which, "
            "with --composition NAME=FILE in place of --data"
        )
    return possible[0] if possible else None


def read_compositions(
    layout: DataLayout,
    files: Sequence[Path],
    named: Mapping[str, Path],
    options: ReadOptions,
    choices: SampleChoices,
) -> tuple[dict[str, Samples], list[Path]]:
    """Read each composition's own file. Also return the rest of `files`, which hold series."""
    wanted, found, rest = layout.by_class, dict(named), []
    for name in named.keys() - wanted.keys():
        raise InputError(f"--composition: {unknown('composition of this rule', name, wanted)}")
    for file in files:
        unnamed = {name: of for name, of in wanted.items() if name not in named}
        if (held := _found_by_content(file, unnamed, options, choices)) is None:
            rest.append(file)
        elif found.setdefault(held, file) is not file:
            raise InputError(f"{found[held]} and {file} both seem to hold {held!r}: give one file")
    if not found and choices != SampleChoices():
        raise InputError("an option for a file of lengths or ages is given, but no such file")
    samples = {}
    for name, file in found.items():
        table, limits = sample_table(file, wanted[name], options, choices), layout.classes_of(name)
        uneven = len(set(np.diff(limits).round(6))) > 1
        samples[name] = read_sample_file(table, wanted[name], choices, limits if uneven else ())
        # A row for each year may hold the catch or an index beside the classes.
        series = [*layout.series, *layout.scenario.rule.uses, f"sample_size_{name}"]
        if _has_a_row_a_year(table) and any(map(table.find, series)) and file not in rest:
            rest.append(file)
    return samples, rest


def check_classes(samples: Samples, name: str, limits: Floats) -> None:
    """Refuse a file whose classes cannot be summed into those of the study's composition."""
    if (own := samples.classes) is None:
        return
    top = own[-1] + (own[-1] - own[-2] if len(own) > 1 else 1)
    inside = limits[(limits > own[0]) & (limits < top)].round(6)
    if (split := inside[~np.isin(inside, own.round(6))]).size:
        raise InputError(
            f"{samples.table.file}: the study's {name!r} has a class that starts at {split[0]:g}, "
            "inside one of the file's. Give the study the file's classes, and test that rule"
        )
    if (samples.open_ended or samples.may_be_open) and limits[-1] > own[-1]:
        remedy = "" if samples.open_ended else " If there were none above, give --missing-is-zero"
        raise InputError(
            f"{samples.table.file}: its last class, {own[-1]:g}, may hold all fish above it, but "
            f"the study's {name!r} has classes up to {limits[-1]:g}.{remedy}"
        )
