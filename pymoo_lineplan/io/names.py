"""Names as people type them: when two spellings mean the same station or column."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cached_property, lru_cache

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\xad\u200b\ufeff]")
_ACCENTS = re.compile("[\u0300-\u036f]")
_JOINT = re.compile(r"(?<=\w) ?[-_] ?(?=\w)")
_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0+)?")
_EXPONENT = re.compile(r"\d([.,]\d+)?e\+0?\d\d?", re.ASCII)
_PLAIN_PUNCTUATION = str.maketrans("‘’`“”‐‑–—−", "'''\"\"-----")

TOTALS = frozenset({
    "total", "totals", "grand total", "subtotal", "sum", "all", "summe", "gesamt", "totaal",
    "totale", "итого", "всего", "合计", "总计", "小计", "合計", "總計", "합계",
})  # fmt: skip

MISSING_VALUES = frozenset({"nan", "na", "n/a", "#n/a", "null", "none"})
"""What scripts and spreadsheets write for a lost value. A station may have such a name too."""


def visible(text: str) -> str:
    """The text without colour codes, control characters and the like."""
    return _INVISIBLE.sub("", text)


@lru_cache(maxsize=2**14)
def tidy(text: str) -> str:
    """The text without padding, line breaks or invisible characters."""
    return " ".join(unicodedata.normalize("NFC", visible(text)).split())


@lru_cache(maxsize=2**14)
def fold(text: str) -> str:
    """What stays of a name whatever its case, accents, hyphens, or a spreadsheet's `19.0`."""
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text))
    key = tidy(bare).casefold().translate(_PLAIN_PUNCTUATION)
    if _EXPONENT.fullmatch(key):
        key = f"{Decimal(key.replace(',', '.')):f}"
    number = _WHOLE_NUMBER.fullmatch(key)
    return number[1] if number else _JOINT.sub(" ", key).removesuffix(".") or key


def words(heading: str) -> list[str]:
    """The words of a column's name, be it `dwell_min`, `Dwell (min)` or `dwellMin`."""
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading)))


class StationIndex:
    """Finds a station by its code or name; exactly if possible, else in another spelling."""

    def __init__(self, names: Sequence[str], codes: Sequence[str] = ()) -> None:
        self.names = tuple(names)
        self.codes = tuple(codes) or ("",) * len(names)
        spellings: tuple[Callable[[str], str], ...] = (str, tidy, fold)
        self._lookups = [
            (spell, _positions(map(spell, labels)))
            for spell in spellings
            for labels in (self.codes, self.names)
        ]
        self._found: dict[str, int | None] = {}

    def __len__(self) -> int:
        return len(self.names)

    @property
    def labels(self) -> list[str]:
        return [label for label in (*self.names, *self.codes) if label]

    def count_among(self, labels: Iterable[str]) -> int:
        """How many different stations the labels name."""
        return len(set(map(self.find, labels)) - {None})

    def find(self, label: str) -> int | None:
        if label not in self._found:
            matches = (known.get(spell(label), ()) for spell, known in self._lookups)
            self._found[label] = next((match[0] for match in matches if len(match) == 1), None)
        return self._found[label]

    def find_by_name(self, label: str) -> int | None:
        """Outside the demand file, one station's name goes before another's code."""
        station = self._by_name.find(label)
        return self.find(label) if station is None else station

    @cached_property
    def _by_name(self) -> "StationIndex":
        return StationIndex(self.names)


def _positions(labels: Iterable[str]) -> dict[str, list[int]]:
    positions = defaultdict(list)
    for position, label in enumerate(labels):
        if label:
            positions[label].append(position)
    return positions
