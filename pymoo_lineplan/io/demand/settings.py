"""The table `[demand]` of case.toml."""

from datetime import date, time
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from pymoo_lineplan.io.names import fold
from pymoo_lineplan.io.tables.source import Source


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float | date | time) else value


Label = Annotated[str, BeforeValidator(_as_text)]
"""A name or a cell's value, which may be written without quotes if it is a number or a date."""

Labels = Annotated[list[Label], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]

_ANY_CASE = BeforeValidator(lambda word: fold(word) if isinstance(word, str) else word)


class DemandSource(Source):
    """`rows` is for a matrix; `origin` to `period` are for a long table."""

    scale: float = Field(1, gt=0, le=1e12)
    direction: (
        Annotated[Literal["mean", "forward", "backward", "sum", "both"], _ANY_CASE] | None
    ) = None
    codes: list[Label] | dict[str, Label] | None = None
    through: dict[str, Labels] = Field(default_factory=dict)
    absent: Labels = Field(default_factory=list)
    rows: Annotated[Literal["origin", "destination"], _ANY_CASE] | None = None
    origin: Label | None = None
    destination: Label | None = None
    passengers: Labels = Field(default_factory=list)
    where: dict[str, Labels] = Field(default_factory=dict)
    repeats: Annotated[Literal["sum", "mean"], _ANY_CASE] | None = None
    mean_over: Labels = Field(default_factory=list)
    period: Label | None = None

    @field_validator("codes", mode="before")
    @classmethod
    def _list_or_table(cls, codes: Any) -> Any:
        """Left to itself, pydantic would complain once for each of the two forms."""
        labels = list(codes.values()) if isinstance(codes, dict) else codes
        if not isinstance(labels, list) or not all(isinstance(_as_text(x), str) for x in labels):
            raise ValueError('should be a table such as { "St. Ives" = "SI" }, or a list of codes')
        return codes


class PeriodSource(DemandSource):
    """That of one period.

    Attributes:
        own_filters: The columns of `where` that the period names for itself.
        is_own: Whether the period says anything of its demand.
    """

    own_filters: tuple[str, ...] = ()
    is_own: bool = True
