"""The base class of every mapping in a study file, and validators that choose between types."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Annotated, Any, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
    TypeAdapter,
    WrapValidator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from harvestgrid.foundation.errors import Invalid, unknown

Count = Annotated[int, Field(strict=True, ge=0)]
Year = Annotated[int, Field(strict=True, ge=0)]
PositiveCount = Annotated[int, Field(strict=True, ge=1)]

# Marks a key that is filled in on loading. It is not in the schema, and a study may not set it.
INTERNAL = SkipJsonSchema()  # type: ignore[type-arg]


class Section(BaseModel):
    """A mapping with fixed keys. It is immutable, and refuses a key that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            fields = cls.model_fields
            for key in data:
                if key not in fields:
                    raise Invalid(unknown("key", key, cls.study_keys()), key)
        return data

    @classmethod
    def study_keys(cls) -> list[str]:
        """Return the keys that a study may set, which are all but the `INTERNAL` ones."""
        return [key for key, field in cls.model_fields.items() if INTERNAL not in field.metadata]


def check_distinct(names: Sequence[str], *key: str) -> None:
    """Refuse a list in which a name comes twice. `key` leads from an item to its name."""
    for index, name in enumerate(names):
        if name in names[:index]:
            raise Invalid(f"{name!r} is listed twice", index, *key)


def check_last_year(first_year: int, last_year: int | None) -> None:
    """Refuse a `last_year` that comes before its `first_year`."""
    if last_year is not None and last_year < first_year:
        raise Invalid(f"this is before first_year, {first_year}", "last_year")


def _in_order(ends: tuple[int, int]) -> tuple[int, int]:
    if ends[0] > ends[1]:
        raise Invalid("expected [first, last], in that order")
    return ends


# The first and last of some years or ages.
Span = Annotated[tuple[Count, Count], AfterValidator(_in_order)]


def _in_key_order(value: Any, fields: Callable[[Any], Any], as_written: bool = False) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return [_in_key_order(each, fields, as_written) for each in value]
    if isinstance(value, dict):
        keys = value if as_written else sorted(value)
        return {key: _in_key_order(value[key], fields, as_written) for key in keys}
    own = fields(value)
    return {key: _in_key_order(own[key], fields, key == "parameters") for key in sorted(own)}


def to_json(value: Any, fields: Callable[[Any], dict[str, Any]] = vars) -> str:
    """Write sections as canonical JSON, with every default. It validates to the same value.

    Keys are sorted, except in the `parameters` of a user's function, which can see their order.
    """
    text = json.dumps(value, default=fields, sort_keys=True, separators=(",", ":"))
    if '"parameters":{"' not in text:
        return text
    return json.dumps(_in_key_order(value, fields), separators=(",", ":"))


_adapters: dict[int, TypeAdapter[Any]] = {}


def validate_as(form: Any, value: Any) -> Any:
    """Validate `value` as `form`, a type that lives as long as its module."""
    if id(form) not in _adapters:
        _adapters[id(form)] = TypeAdapter(form)
    return _adapters[id(form)].validate_python(value)


def choose(pick: Callable[[Any], Any]) -> WrapValidator:
    """Validate a union as the one form that `pick` returns for the value.

    Pydantic would try every form and report the failures of them all.
    """
    return WrapValidator(
        lambda value, _: value if isinstance(value, Section) else validate_as(pick(value), value)
    )


def kind_name(form: type[Section]) -> str | None:
    """Return the one value that a section's `kind` key may take, or None if it has no such key."""
    field = form.model_fields.get("kind")
    return next(iter(get_args(field.annotation)), None) if field else None


@cache
def by_kind(forms: Any) -> dict[str, type[Section]]:
    """Return the members of a union of sections, by the value of their `kind`."""
    return {str(kind_name(form)): form for form in get_args(forms) or (forms,)}


def of_kind(forms: Any, value: Any) -> type[Section]:
    """Return the member of the union `forms` that the `kind` key of `value` names."""
    kinds = by_kind(forms)
    if not isinstance(value, Mapping):
        raise Invalid(f"expected a mapping with a 'kind' of {', '.join(kinds)}, not {value!r}")
    if "kind" not in value:
        keys = {key for form in kinds.values() for key in form.study_keys()}
        for key in value:
            if key not in keys:
                raise Invalid(unknown("key", key, sorted(keys)), key)
        raise Invalid(f"'kind' is missing. Choose from: {', '.join(kinds)}")
    if not isinstance(value["kind"], str) or value["kind"] not in kinds:
        raise Invalid(unknown("kind", value["kind"], kinds), "kind")
    return kinds[value["kind"]]


def one_of(forms: Any) -> GetPydanticSchema:
    """Annotate a value as the member of the union `forms` that its `kind` names.

    The annotated type is only for type checkers, so it can be the members' base class.
    """
    union = Annotated[forms, choose(lambda value: of_kind(forms, value))]
    return GetPydanticSchema(lambda _, handler: handler.generate_schema(union))
