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
    """Beside those of any table. `rows` is for a matrix; `origin` to `period` for a long table."""

    scale: float = Field(1, gt=0, le=1e12)
    """Multiplies every figure, as from a year to a day."""
    direction: (
        Annotated[Literal["mean", "forward", "backward", "sum", "both"], _ANY_CASE] | None
    ) = None
    """`both` plans each direction with its own passengers. To plan one direction, take the `mean`
    of the two, `forward`, `backward`, or their `sum`. A file that gives each pair once is taken as
    it stands. If it gives almost every pair in one direction only, set `direction`. Default: both
    directions if the case has `sections`, and otherwise their mean.
    """
    codes: list[Label] | dict[str, Label] | None = None
    """The stations' names in this file: `{ "Ayr" = "AY", "Bude" = "BU" }`. A key is a station's
    name or its `code`, and a station that is not listed is found by those. A list gives a code for
    every station, in the order of their table. Default: the column `code`.
    """
    through: dict[str, Labels] = Field(default_factory=dict)
    """Counts the trips of outside stations as starting or ending at one of the case:
    `{ "Cove" = ["EL", "FI"] }`. A key is a station's name or code, and the lists hold names that
    the file has. A trip that then starts where it ends is left out.
    """
    absent: Labels = Field(default_factory=list)
    """Stations that the file does not have, such as a junction: `["Cove"]`. They get no trips of
    their own.
    """
    rows: Annotated[Literal["origin", "destination"], _ANY_CASE] | None = None
    """What the rows of a matrix are: `origin` or `destination`. Default: origins."""
    origin: Label | None = None
    """The column of origins in a long table, by name or letter. Default: by the header."""
    destination: Label | None = None
    """The column of destinations. Default: by the header."""
    passengers: Labels = Field(default_factory=list)
    """The column of passengers. A list is added up: `["morning", "evening"]`. Default: by the
    header.
    """
    where: dict[str, Labels] = Field(default_factory=dict)
    """Keeps the rows with these values: `{ year = 2018, month = [4, 5] }`. A date such as
    `2025-03-04` also finds `04.03.2025`, `4 Mar 2025` and the like; and `3/4/2025` if other rows
    show which number is the month. Default: all rows.
    """
    repeats: Annotated[Literal["sum", "mean"], _ANY_CASE] | None = None
    """`sum` or `mean` of a pair's rows. The mean is over the rows that the pair has. A row such as
    `Total` among them is an error. Default: a repeated pair is an error.
    """
    mean_over: Labels = Field(default_factory=list)
    """In place of `repeats`: adds up a pair's rows, and divides by how many values these columns
    have. `mean_over = "date"` makes the mean day of a file by date and hour, even if it omits
    zeros.
    """
    period: Label | None = None
    """With periods: the column of a long table that holds the period or the hour. Default: by the
    header.
    """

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
