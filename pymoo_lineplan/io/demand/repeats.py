"""Pairs that stand in several rows of a long table: refused, added up or averaged."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.key_columns import KeyColumn
from pymoo_lineplan.io.demand.long_columns import LongLayout
from pymoo_lineplan.io.names import TOTALS, fold, words
from pymoo_lineplan.io.tables.sheet import cell_text
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted, listed, quoted
from pymoo_lineplan.model.arrays import Integers

_CALENDAR_WORDS = frozenset({"year", "quarter", "month", "week", "weekday", "day", "date"})
_SAMPLE_ROWS = 10_000


class Twins:
    """The rows of one pair, and the columns that tell them apart."""

    def __init__(self, layout: LongLayout, rows: Sequence[int], taken: Collection[int]) -> None:
        self._sheet, self._rows = layout.sheet, rows
        columns = {
            heading: list(map(cell_text, layout.sheet.column(column, rows[:_SAMPLE_ROWS])))
            for column, heading in enumerate(layout.headings)
            if column not in taken
        }
        self._varying = {name: texts for name, texts in columns.items() if len(set(texts)) > 1}

    def refusal(self, origin: str, destination: str, is_of_one_hour: bool = False) -> InputError:
        filters = [f"{toml_text(k)} = {toml_text(v[0])}" for k, v in self._varying.items()]
        choose = f"where = {{ {', '.join(filters[:4])} }} to choose rows, or " if filters else ""
        days = f", or {self._mean_over()} to add up the rest," if self._mixed else ""
        if is_of_one_hour and self._varying:  # Its rows are most likely those of several days.
            days = f", or mean_over = {toml_text(next(iter(self._varying)))} for the mean day,"
        cure = self._sheet.advice(f'{choose}repeats = "sum" or repeats = "mean"{days}')
        return InputError(
            f"{self._sheet.place(self._rows[1])}: the pair from {origin!r} to {destination!r} is "
            f"repeated; it stands in row {self._rows[0] + 1} too, and in {len(self._rows):,} rows "
            f"in all. {cure}"
        )

    def refuse_totals(self) -> None:
        """A row for all tickets or all months, beside the rows for each, would count them twice."""
        for name, texts in self._varying.items():
            for row, text in zip(self._rows, texts, strict=False):
                if fold(text) in TOTALS:
                    cure = (
                        f"where = {{ {toml_text(name)} = {toml_text(text)} }}, or list the others,"
                    )
                    raise InputError(
                        f"{self._sheet.place(row)}: {quoted(text)} under {quoted(name)} looks like "
                        f"the sum of this pair's other rows. {self._sheet.advice(cure)}"
                    )

    def tell(self, repeats: str, times: Integers) -> None:
        each = f"{times.min():,}" + f" to {times.max():,}" * bool(np.ptp(times))
        differ = f", which differ in {listed(self._varying)}" if self._varying else ""
        sentence = f"each pair has the {repeats} of its {each} rows{differ}."
        if repeats == "mean" and self._mixed:
            self._sheet.warn(
                f"{sentence} That is the mean of a single row, such as one hour of one day, and "
                f"not of a whole day. {self._sheet.advice(self._mean_over())}"
            )
        else:
            self._sheet.note(sentence)

    @property
    def _mixed(self) -> tuple[str, str] | None:
        """Two columns that vary apart from each other, as a date and an hour do."""
        names = sorted(self._varying, key=lambda name: not is_calendar(name))
        for one, other in combinations(names, 2):
            first, second = self._varying[one], self._varying[other]
            both = len(set(zip(first, second, strict=True)))
            if both > max(len(set(first)), len(set(second))) and not is_calendar(other):
                return one, other
        return None

    def _mean_over(self) -> str:
        names = list(filter(is_calendar, self._varying)) or list(self._mixed or ())[:1]
        return f"mean_over = [{', '.join(map(toml_text, names))}]"


def numbered_values(
    layout: LongLayout, keys: Mapping[int, KeyColumn], names: Sequence[str], records: Integers
) -> Integers:
    """For each record, a number from 0 for the values that it has in these columns."""
    numbers = np.zeros(len(records), dtype=np.int64)
    for texts, codes in (keys[layout.column(name)] for name in names):
        numbers = np.unique_inverse(numbers * len(texts) + codes[records]).inverse_indices
    return numbers


def count_periods(
    layout: LongLayout, keys: Mapping[int, KeyColumn], names: Sequence[str], records: Integers
) -> int:
    """How many different values these columns take together."""
    count = int(numbered_values(layout, keys, names, records).max(initial=0)) + 1
    layout.sheet.note(
        f"each pair's rows are added up, and divided by the {counted(count, 'value')} of "
        f"{listed(names)}."
    )
    return count


def is_calendar(heading: str) -> bool:
    return not _CALENDAR_WORDS.isdisjoint(words(heading))
