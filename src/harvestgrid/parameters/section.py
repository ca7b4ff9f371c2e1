"""The base of every mapping in a study file, and the means to choose between forms."""

import json
from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
    TypeAdapter,
    WrapValidator,
    model_validator,
)

from harvestgrid.errors import Invalid, unknown

Count = Annotated[int, Field(strict=True, ge=0)]
Year = Annotated[int, Field(strict=True, ge=0)]
PositiveCount = Annotated[int, Field(strict=True, ge=1)]


class Section(BaseModel):
    """A mapping with fixed keys. It is immutable, and refuses a key that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            fields = cls.__pydantic_fields__
            for key in data:
                if key not in fields:
                    raise Invalid(unknown("key", key, fields), key)
        return data


def to_json(value: Any) -> str:
    """Sections as canonical JSON with every default filled in. It validates to the same value."""
    return json.dumps(value, default=vars, sort_keys=True, separators=(",", ":"))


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
    """The one value that its `kind` key may take, if it has such a key."""
    field = form.model_fields.get("kind")
    return next(iter(get_args(field.annotation)), None) if field else None


@cache
def by_kind(forms: Any) -> dict[str, type[Section]]:
    """The members of a union of sections, by the value of their `kind`."""
    return {str(kind_name(form)): form for form in get_args(forms) or (forms,)}


def of_kind(forms: Any, value: Any) -> type[Section]:
    """The member of the union `forms` that the `kind` key of `value` names."""
    kinds = by_kind(forms)
    if not isinstance(value, Mapping):
        raise Invalid(f"expected a mapping with a 'kind' of {', '.join(kinds)}, not {value!r}")
    if "kind" not in value:
        keys = {key for form in kinds.values() for key in form.model_fields}
        for key in value:
            if key not in keys:
                raise Invalid(unknown("key", key, sorted(keys)), key)
        raise Invalid(f"'kind' is missing. Choose from: {', '.join(kinds)}")
    if not isinstance(value["kind"], str) or value["kind"] not in kinds:
        raise Invalid(unknown("kind", value["kind"], kinds), "kind")
    return kinds[value["kind"]]


def one_of(forms: Any) -> GetPydanticSchema:
    """Annotates a value as the member of the union `forms` that its `kind` names.

    The annotated type is only for type checkers, so it can be the members' base class.
    """
    union = Annotated[forms, choose(lambda value: of_kind(forms, value))]
    return GetPydanticSchema(lambda _, handler: handler.generate_schema(union))
