"""A grid of cells from any format, which knows how to name a place in itself."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.names import tidy
from pymoo_lineplan.io.tables.source import Source
from pymoo_lineplan.io.writing import unguarded

Cell = str | float
"""Text as it stands in the file, or a number where the format has numbers."""

Row = Sequence[Cell]

HEADER_ROWS = 200
"""How far down a table may begin."""

UNCALCULATED = "=(a formula with no stored value)"
"""Stands in such a cell of a workbook."""


class NoSuchTable(InputError):
    """The sheet does not hold the table sought. Another sheet may."""


@dataclass
class Sheet:
    """Rows may differ in length.

    Attributes:
        name: The file, and the sheet in it if it is a workbook.
        section: The table of case.toml that has this file's settings, if there is one.
        separator: What parts the cells, in a text file.
        is_tntp: It is a TNTP file, and each row is a line in one cell.
        notes: What was assumed in reading it.
        warnings: Those of the notes that every command shows.
    """

    name: str
    rows: Sequence[Row]
    source: Source
    section: str | None = None
    separator: str | None = None
    is_tntp: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def text(self, row: int, column: int) -> str:
        return cell_text(self.cell(row, column))

    def texts(self, row: int) -> list[str]:
        return list(map(cell_text, self.rows[row]))

    def column(self, column: int, rows: Iterable[int]) -> list[Cell]:
        chosen = map(self.rows.__getitem__, rows)
        return [cells[column] if column < len(cells) else "" for cells in chosen]

    def place(self, row: int, column: int | None = None) -> str:
        within = "" if column is None else f", column {column_letters(column)}"
        return f"{self.name}, row {row + 1}{within}"

    def note(self, sentence: str) -> None:
        self.notes.append(f"{self.name}: {sentence}")

    def warn(self, sentence: str) -> None:
        """A note that every command shows, since the plans would be wrong without a word."""
        self.note(sentence)
        self.warnings.append(self.notes[-1])

    def advice(self, setting: str) -> str:
        return advice(self.section, setting)

    def refuse_uncalculated(self, row: int, column: int) -> None:
        if self.cell(row, column) == UNCALCULATED:
            raise uncalculated_at(self.place(row, column))

    def refuse_split_numbers(self, header: int, rows: Iterable[int]) -> None:
        """An unquoted `1,234` between commas would be read as 1, and shift the cells after it."""
        if self.separator != ",":
            return
        width = len(self.rows[header])
        for row in rows:
            if len(self.rows[row]) > width and self.text(row, width).replace(".", "").isdigit():
                raise InputError(
                    f"{self.place(row)} has more cells than the header. If a number in it has a "
                    "comma, put that number in quotes; if not, name the last column."
                )


def uncalculated_at(place: str) -> InputError:
    return InputError(
        f"{place} holds a formula with no stored value, as scripts write them. "
        "Open the workbook in a spreadsheet program, calculate it, and save it."
    )


def advice(section: str | None, setting: str) -> str:
    """The cure for a file that reads in more than one way."""
    if section is None:
        return "Save that table alone as CSV in UTF-8, with plain numbers."
    return f"Set {setting} under [{section}] in case.toml."


def cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return unguarded(tidy(cell))
    return repr(cell).removesuffix(".0")


def column_letters(column: int) -> str:
    """A column's name in a spreadsheet: 0 is A, 26 is AA."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def column_number(letters: str) -> int:
    return sum((ord(letter) - ord("@")) * 26**k for k, letter in enumerate(letters[::-1])) - 1
