"""What the registry does with packages that are missing, broken or in conflict."""

import sys
from importlib.metadata import EntryPoint
from typing import Annotated

import pytest
from pydantic import TypeAdapter, ValidationError

from harvestgrid.foundation import registry
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.registry import Family, instances, modules_named

SHAPE = """
from typing import Literal
from harvestgrid.foundation.parameters.section import Section

class Shape(Section):
    kind: Literal[{!r}]
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Write some files, and register only the packages that are named."""

    def install(files, packages=("harvestgrid.report", "first", "second")):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).with_name("__init__.py").touch()
            (tmp_path / name).write_text(text)
        monkeypatch.syspath_prepend(tmp_path)
        points = [EntryPoint(name, name, registry.GROUP) for name in packages]
        monkeypatch.setattr(registry, "entry_points", lambda group: points)
        registry.registered_packages.cache_clear()

    yield install
    registry.registered_packages.cache_clear()
    for name in [name for name in sys.modules if name.partition(".")[0] in ("first", "second")]:
        del sys.modules[name]


def test_without_its_own_entry_points_harvestgrid_says_how_to_install_them(install):
    install({"first/shapes.py": SHAPE.format("round")}, packages=["first"])
    with pytest.raises(InputError, match=r"entry points are not installed.*pip install"):
        list(modules_named("shapes"))


def test_a_package_that_is_absent_or_lacks_the_module_offers_nothing(install):
    install({"first/other.py": ""})
    assert list(modules_named("shapes")) == []


@pytest.mark.parametrize(
    "file", ["first/__init__.py", "first/shapes/__init__.py", "first/shapes/inner/__init__.py"]
)
def test_a_package_that_lacks_a_dependency_is_an_error(install, file):
    install({"first/shapes/__init__.py": "", "first/__init__.py": "", file: "import firs"})
    with pytest.raises(ModuleNotFoundError, match="'firs'"):
        list(modules_named("shapes"))


def test_two_packages_may_not_offer_the_same_kind(install):
    install(dict.fromkeys(("first/shapes.py", "second/shapes.py"), SHAPE.format("round")))
    with pytest.raises(InputError, match=r"first.shapes.Shape and second.shapes.Shape.*'round'"):
        Family("shapes", Section).kinds  # noqa: B018


def test_what_a_second_package_imports_from_the_first_is_found_once(install):
    install(
        {
            "first/shapes.py": SHAPE.format("round") + "SIZES = range(3)\n",
            "second/shapes.py": "from first.shapes import SIZES, Shape\n",
        }
    )
    assert list(Family("shapes", Section).kinds) == ["round"]
    assert instances("shapes", range) == [range(3)]


def test_an_unknown_kind_is_refused_with_the_choices(install):
    install({"first/shapes.py": SHAPE.format("round"), "second/shapes.py": SHAPE.format("square")})
    with pytest.raises(ValidationError, match=r"Did you mean 'round'\? Choose from: round, square"):
        TypeAdapter(Annotated[Section, Family("shapes", Section)]).validate_python({"kind": "rond"})


def test_a_family_with_no_kinds_is_refused_by_name(install):
    install({"first/other.py": ""})
    with pytest.raises(InputError, match=r"no installed package has .* 'shapes'"):
        TypeAdapter(Annotated[Section, Family("shapes", Section)]).validate_python({"kind": "a"})


def test_a_class_that_lacks_a_kind_is_refused_by_name(install):
    install({"first/shapes.py": SHAPE.format("round").replace("kind:", "name:")})
    with pytest.raises(InputError, match=r"first.shapes.Shape has no name .* add a field"):
        Family("shapes", Section).kinds  # noqa: B018
