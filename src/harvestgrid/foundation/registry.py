"""The registry, which finds rules, analyses and other kinds by the name of their module.

A package joins the registry through an entry point in the group `harvestgrid.extensions`. Its
harvest control rules are then looked for in its module or subpackage `rules`, its analyses in
`analyses`, and so on. The bundled extensions and a user's package are found in the same way.
Nothing is imported until a study needs it, so a kind may live above the code that uses it.
"""

import operator
import pkgutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import find_spec
from types import ModuleType
from typing import Annotated, Any, Generic, TypeVar

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.section import Section, kind_name, one_of

GROUP = "harvestgrid.extensions"

Base = TypeVar("Base", bound=Section)
Entry = TypeVar("Entry")


@cache
def registered_packages() -> tuple[str, ...]:
    """Return the packages that the installed entry points name, in alphabetical order."""
    packages = sorted({point.module for point in entry_points(group=GROUP)})
    if not any(package.startswith("harvestgrid.") for package in packages):
        raise InputError(
            "harvestgrid's entry points are not installed, so its analyses cannot be found. "
            "Install it again: in a checkout, run `make .venv/installed` or `pip install -e .`"
        )
    return tuple(packages)


def _exists(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ModuleNotFoundError as error:
        # A package that was left out offers nothing. One that lacks a dependency is an error.
        if error.name and f"{module}.".startswith(f"{error.name}."):
            return False
        raise


def modules_named(name: str, home: str | None = None) -> Iterator[ModuleType]:
    """Import the module `name` of `home` and of each registered package, with its submodules."""
    for package in dict.fromkeys(filter(None, (home, *registered_packages()))):
        if _exists(f"{package}.{name}"):
            yield (top := import_module(f"{package}.{name}"))
            for each in pkgutil.walk_packages(getattr(top, "__path__", ()), f"{top.__name__}."):
                yield import_module(each.name)


def instances(name: str, of: type[Entry], home: str | None = None) -> list[Entry]:
    """Return the objects of type `of` that stand at the top level of the modules called `name`."""
    values = (value for module in modules_named(name, home) for value in vars(module).values())
    return list({id(value): value for value in values if isinstance(value, of)}.values())


@dataclass(frozen=True, eq=False)
class Family(Generic[Base]):
    """The classes among which a study chooses with a `kind` key, such as harvest control rules.

    A key that is annotated as `Annotated[base, family]` takes any of them.
    """

    name: str
    """The name of the module or subpackage that holds them."""
    base: type[Base]
    home: str | None = None
    """The core package that has kinds of its own, if it is not registered by an entry point."""
    without: tuple[str, ...] = ()
    """Kinds that are left out."""
    extends: "Family[Any] | None" = None
    """Another family whose kinds are offered too, unless this one has a kind of the same name."""

    @cached_property
    def kinds(self) -> Mapping[str, type[Base]]:
        """Each subclass of `base` that has a `kind`, by that kind, in alphabetical order."""
        found: dict[str, type[Base]] = {}
        # All are imported first, since the subclass of a shared base may be in a later module.
        for module in list(modules_named(self.name, self.home)):
            for form in vars(module).values():
                own = isinstance(form, type) and form.__module__ == module.__name__
                if not (own and issubclass(form, self.base)) or form is self.base:
                    continue
                if (kind := kind_name(form)) is None and not form.__subclasses__():
                    raise InputError(
                        f"{module.__name__}.{form.__name__} has no name for a study to choose it "
                        'by: add a field such as kind: Literal["its_name"]'
                    )
                if kind is None or kind in self.without:
                    continue
                if (other := found.setdefault(kind, form)) is not form:
                    names = [f"{each.__module__}.{each.__name__}" for each in (other, form)]
                    raise InputError(
                        f"{' and '.join(names)} both have the kind {kind!r}: "
                        "rename one, or uninstall its package"
                    )
        return dict(sorted({**(self.extends.kinds if self.extends else {}), **found}.items()))

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        if not self.kinds:
            raise InputError(f"no installed package has any kinds in a module named {self.name!r}")
        union = reduce(operator.or_, self.kinds.values())
        return handler.generate_schema(Annotated[self.base, one_of(union)])
