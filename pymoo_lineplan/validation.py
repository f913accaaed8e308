"""Settings tables that refuse what they do not know, in words that a user can act on."""

from collections.abc import Mapping
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from pymoo_lineplan.errors import InputError, suggest


class Table(BaseModel):
    """An immutable table of settings. Build it with `parse` to get an `InputError` on a fault."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any], where: str) -> Self:
        """Validate `values`; `where` names their file or table in the error."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = dict.fromkeys(_describe(cls, fault) for fault in error.errors())
            raise InputError("\n".join(f"{where}: {fault}" for fault in faults)) from None

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_no_number(cls, value: Any, info: Any) -> Any:
        annotation = cls.model_fields[info.field_name].annotation
        kinds = {annotation, *get_args(annotation)}
        if isinstance(value, bool) and kinds & {int, float} and bool not in kinds:
            raise ValueError("should be a number")
        return value


def _describe(table: type[BaseModel], fault: Any) -> str:
    path = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        *parents, name = fault["loc"]
        if home := _home_of(table, str(name)):
            return f"unknown setting {path!r}. Move {name} {home}."
        return f"unknown setting {path!r}. {suggest(str(name), _keys_at(table, parents))}"
    if fault["type"] == "missing":
        return f"the setting {path!r} is missing. Add it."
    reason = fault["msg"].removeprefix("Value error, ").removeprefix("Input ").rstrip(".")
    reason += "" if reason.endswith("?") else "."
    return f"{path} = {fault['input']!r}: {reason}" if path else reason


def _home_of(table: type[BaseModel], key: str) -> str | None:
    """Where a key belongs that stands in the wrong table of a TOML file, if that is clear."""
    if key in table.model_fields:
        return "above the first [table]"
    inner = {name: _table_within(field.annotation) for name, field in table.model_fields.items()}
    homes = [name for name, each in inner.items() if each and key in each.model_fields]
    return f"under [{homes[0]}]" if len(homes) == 1 else None


def _keys_at(table: type[BaseModel], path: list[str | int]) -> list[str]:
    for part in path:
        if part in table.model_fields:
            table = _table_within(table.model_fields[str(part)].annotation) or table
    return list(table.model_fields)


def _table_within(annotation: Any) -> type[BaseModel] | None:
    if not get_args(annotation):
        is_table = isinstance(annotation, type) and issubclass(annotation, BaseModel)
        return annotation if is_table else None
    return next(filter(None, map(_table_within, get_args(annotation))), None)
