"""Units in a row under the header, or after the figures themselves."""

import re
from collections.abc import Mapping

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.names import words
from pymoo_lineplan.io.tables.numbers import is_blank, is_number
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.wording import quoted
from pymoo_lineplan.model.limits import twin_per_hour

_KILOMETRES = {"km", "kms", "kilometre", "kilometres", "kilometer", "kilometers", "公里", "千米"}
_OTHER_LENGTHS = {"m", "metre", "metres", "meter", "meters", "mi", "mile", "miles", "ft", "米"}
_MINUTES = {"min", "mins", "minute", "minutes", "minuten", "分", "分钟"}
_HOURS = {"h", "hr", "hrs", "hour", "hours", "hourly", "tph"}
_OTHER_TIMES = {"s", "sec", "secs", "second", "seconds", "秒"} | _HOURS
_OTHERS = {
    "unit", "units", "einheit", "name", "names", "text", "string", "number", "count", "trains",
    "train", "day", "period", "deg", "degrees", "bool", "boolean", "int", "integer", "float",
}  # fmt: skip
_UNITS = _KILOMETRES | _OTHER_LENGTHS | _MINUTES | _OTHER_TIMES | _OTHERS
_JOINING_WORDS = {"in", "per", "a", "of", "or", "yes", "no"}
_HINTS = {"yes", "no", "y", "n", "or", "true", "false", "0", "1", "optional", "required", "text"}
_BRACKETED = re.compile(r"[(\[（].*[)\]）]|°")
_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d)\s*([^\W\d]+)\.?\s*")
_FIGURE_FIRST = re.compile(r"[-+~≈<>]?\s*\d(?!/\D)")
_SAMPLE_ROWS = 20
_COUNTS = "frequency", "min_frequency", "max_frequency", "min_trains", "max_trains", "max_turns"
_TWINS_PER_HOUR = {name: twin_per_hour(name) for name in _COUNTS}


def is_row_of_units(sheet: Sheet, row: int, columns: Mapping[str, int], names_data: bool) -> bool:
    """It has no figure; and a unit above a column of numbers, or nothing but units.

    With `names_data` it reads as a record, such as a line with its stops, so all must be units.
    """
    cells = {column: sheet.text(row, column) for name, column in columns.items() if name != "code"}
    texts = {column: text for column, text in cells.items() if not is_blank(text)}
    if any(is_number(text) or _FIGURE_FIRST.match(text) for text in texts.values()):
        return False
    units = [column for column, text in texts.items() if _is_unit(text)]
    below = range(row + 1, min(row + 1 + _SAMPLE_ROWS, len(sheet.rows)))
    has_figures = any(is_number(cell) for column in units for cell in sheet.column(column, below))
    bracketed = [column for column, text in texts.items() if _BRACKETED.fullmatch(text)]
    return (has_figures and not names_data) or len({*units, *bracketed}) == len(texts) > 1


def refuse_other_units(sheet: Sheet, row: int, columns: Mapping[str, int]) -> None:
    """Metres under `km`, or seconds under `dwell`, would otherwise be read as ours."""
    for name, column in columns.items():
        said = set(words(text := sheet.text(row, column)))
        if said & _HOURS and (twin := _TWINS_PER_HOUR.get(name)):
            raise InputError(
                f"{sheet.place(row, column)}: the unit is {quoted(text)}, but {name} counts the "
                f"trains of the whole period. Call the column {twin}."
            )
        if name == "km":
            ours, is_other = "km", said & _OTHER_LENGTHS and not said & _KILOMETRES
        else:
            ours, is_other = "minutes", name.endswith("_min") and said & _OTHER_TIMES
        if is_other:
            raise InputError(
                f"{sheet.place(row, column)}: the unit is {quoted(text)}, but this column is read "
                f"in {ours}. Convert its figures."
            )


def without_hint(heading: str) -> str:
    """Without a bracket at its end that only says how to fill the column in, as `(yes/no)` does."""
    found = re.fullmatch(r"(.+?) *[(\[]([^()]*)[)\]]", heading)
    return found[1] if found and _HINTS.issuperset(words(found[2])) else heading


def without_unit(text: str, column: str) -> str:
    """The figure alone, if it is followed by the unit in which this column is read."""
    own = _KILOMETRES if column == "km" else _MINUTES if column.endswith("_min") else ()
    found = own and _WITH_UNIT.fullmatch(text)
    return found[1] if found and found[2].casefold() in own else text


def _is_unit(text: str) -> bool:
    said = {word for word in words(text) if not word[0].isdigit()} - _JOINING_WORDS
    return bool(said) and said <= _UNITS
