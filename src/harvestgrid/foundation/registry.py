"""Finding the kinds of a section in a package, so that a new kind needs only its own file."""

import operator
import pkgutil
from collections.abc import Collection
from functools import reduce
from importlib import import_module
from typing import Any

from harvestgrid.foundation.parameters.section import Section, kind_name


def discover(
    package: str,
    base: type[Section],
    *,
    but: tuple[type[Section], ...] = (),
    skip: Collection[str] = (),
) -> Any:
    """The union of the subclasses of `base` that have a `kind`, sorted by it. Pass it to `one_of`.

    It imports every module of `package`, at any depth, except its `catalogue` and those in `skip`,
    which are named from the package down. Subclasses of `but` are left out.
    """
    found: dict[str, type[Section]] = {}
    for each in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
        if each.name.removeprefix(f"{package}.") in ("catalogue", *skip):
            continue
        for form in vars(import_module(each.name)).values():
            own = isinstance(form, type) and form.__module__ == each.name
            if own and issubclass(form, base) and not issubclass(form, but):
                kind = kind_name(form)
                if kind is not None and (other := found.setdefault(kind, form)) is not form:
                    raise TypeError(f"{other} and {form} are both of kind {kind!r}")
    return reduce(operator.or_, (found[kind] for kind in sorted(found)))
