"""Which encoding a text file is in."""

import codecs
import re
from collections.abc import Collection
from typing import NamedTuple

from pymoo_lineplan.errors import InputError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "cp1257")
_OTHER_PAGES = ("gb18030", "cp1251", "cp932", "cp949", "big5", "cp1253", "cp1255", "cp1256")
_SAMPLE_BYTES = 200_000


class Encoding(NamedTuple):
    """A file's code page, and whether it is only a guess."""

    name: str
    guessed: bool = False


def find_encoding(
    data: bytes, where: str, given: str | None = None, expected: Collection[str] = ()
) -> Encoding:
    """An encoding that decodes all of `data`. Names `expected` in it decide among code pages."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    name = marked or given or _unmarked_utf16(data) or "utf-8"
    fault = _first_fault(data, name)
    if fault is None:
        return Encoding(name)
    pages = [page for page in (*_LATIN_PAGES, *_OTHER_PAGES) if _first_fault(data, page) is None]
    if given or name != "utf-8" or not pages or _is_mostly_utf8(data):
        line = data.count(b"\n", 0, fault) + 1
        raise InputError(
            f"{where}, line {line}: this is not text in the encoding {name.removesuffix('-sig')}. "
            "Save the file again as UTF-8."
        )
    return Encoding(_likeliest(data, pages, expected), guessed=True)


def _first_fault(data: bytes, name: str) -> int | None:
    try:
        data.decode(name)
    except UnicodeError as error:
        return getattr(error, "start", 0)
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_mostly_utf8(data: bytes) -> bool:
    text = data[:_SAMPLE_BYTES].decode(errors="replace")
    faults = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) > 3 * faults > 0


def _likeliest(data: bytes, pages: list[str], expected: Collection[str]) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = data[start : start + _SAMPLE_BYTES]
    telling = [name.casefold() for name in expected if not name.isascii()]
    texts = {page: sample.decode(page, errors="ignore").casefold() for page in pages}
    hits = {page: sum(name in text for name in telling) for page, text in texts.items()}
    pages = [page for page in pages if hits[page] == max(hits.values())]

    # Accents stand alone among plain letters; other scripts fill whole words.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    is_latin = sum(map(len, runs)) < 1.5 * len(runs) and not re.search(rb"[\x81-\x83]", sample)
    pages = [page for page in pages if (page in _LATIN_PAGES) == is_latin] or pages
    if "cp949" in pages:
        # Common Chinese characters often decode as Hangul too, but seldom all of a dozen.
        letters = {letter for letter in texts["cp949"] if letter.isalpha() and letter > "z"}
        is_korean = len(letters) >= 12 and all("가" <= letter <= "힣" for letter in letters)
        is_korean = is_korean and _first_fault(data, "euc_kr") is None
        pages = [page for page in pages if (page == "cp949") == is_korean] or pages
    if len(pages) == 1:
        return pages[0]

    from charset_normalizer import from_bytes

    foreign_words = dict.fromkeys(re.findall(rb"[@-~]*[\x80-\xff][@-\xff]*", sample))
    matches = from_bytes(b" ".join(foreign_words), cp_isolation=pages)
    # On a few words its ranking by language is noise, so only its measure of mess counts.
    mess = {
        codecs.lookup(page).name: round(match.chaos, 1)
        for match in matches
        for page in match.could_be_from_charset
    }
    return min(pages, key=lambda page: mess.get(page, 1))
