"""Which file holds a table, and the settings that decide how it is read."""

import re
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from pymoo_lineplan.validation import Table

CELL_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6}):([A-Z]{1,3})([1-9]\d{0,6})")


class Source(Table):
    """In place of a file's name, as in `stations = { file = "line.xlsx", sheet = "Stops" }`."""

    file: str = Field(min_length=1, pattern=r"^[^\x00]*$")
    """Its path."""
    sheet: str | int | None = None
    """A name, or a number from 1 that counts the visible sheets. Default: the only sheet with such
    a table.
    """
    range: str | None = None
    """For a sheet with several tables. Such as `"A3:K13"`, the header included. Default: the whole
    sheet.
    """
    encoding: str | None = None
    """Such as `"cp1250"`. In a Parquet file, that of names stored as bytes. Default: guessed."""
    separator: Literal[",", ";", "\t", "|", " "] | None = None
    r"""`","`, `";"`, `"\t"`, `"|"` or `" "`. Default: guessed."""
    thousands: Literal[",", ".", " ", "'", ""] | None = None
    """For when no cell shows whether `1.234` is above a thousand. `"."`, `","`, or `""` for no
    mark. Default: as the cells show.
    """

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
