"""Which file holds a table, and the settings that decide how it is read."""

import re
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from pymoo_lineplan.validation import Table

CELL_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6}):([A-Z]{1,3})([1-9]\d{0,6})")


class Source(Table):
    """In case.toml, a file's name or a table of these settings."""

    file: str = Field(min_length=1, pattern=r"^[^\x00]*$")
    sheet: str | int | None = None
    range: str | None = None
    encoding: str | None = None
    separator: Literal[",", ";", "\t", "|", " "] | None = None
    thousands: Literal[",", ".", " ", "'", ""] | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError('should be an encoding such as "utf-8", "cp1252" or "gbk"') from None
        return name

    @field_validator("range")
    @classmethod
    def _two_corners(cls, cells: str) -> str:
        if not CELL_RANGE.fullmatch(cells.upper()):
            raise ValueError('should be two corners, such as "A3:K13"')
        return cells.upper()
