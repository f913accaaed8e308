"""Text tables, whatever parts their cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from pymoo_lineplan.errors import InputError

_SEPARATORS = "\t;|,"  # The rarer in ordinary text, the more it tells.
_SAMPLE_LINES = 200
_TNTP = re.compile(
    r"<(NUMBER OF ZONES|TOTAL OD FLOW|END OF METADATA)>|(^|[\r\n])[ \t]*Origin\s+\d+\s+\d+\s*:",
    re.IGNORECASE,
)
_END = "\x03\x04"


def find_separator(data: bytes, encoding: str) -> str:
    """The separator that Excel's `sep=` line names, or else the one that most lines have."""
    sample = _sample(data, encoding)
    if declared := re.match(rf'"?sep=([{_SEPARATORS}])', sample, re.IGNORECASE):
        return declared[1]
    lines = [
        _without_decimal_commas(line.strip(" "))
        for line in re.sub(r'"[^"]*"', "x", sample).splitlines()
        if line.strip() and not line.startswith("#")
    ]
    counts = {mark: sum(mark in line for line in lines) for mark in _SEPARATORS}
    commonest = max(counts, key=counts.__getitem__)
    spaced = sum(bool(re.fullmatch(r"[^>,;|\t]+ [-+\d.eE]+", line)) for line in lines)
    if spaced > max(len(lines) / 2, 5 * counts[commonest]):
        return " "
    return commonest if counts[commonest] else ","


def split_rows(data: bytes, encoding: str, separator: str, where: str) -> Iterator[list[str]]:
    """The rows, one at a time, so that a large file need not be held as cells."""

    def lines() -> Iterator[str]:
        text = _lines(data, encoding)
        yield from (line.strip() for line in text) if separator == " " else text
        yield _END  # Comes back as a row of its own unless a quote was left open.

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    last_line = 0
    try:
        for row in reader:
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return
                break
            last_line = reader.line_num
            yield row
    except csv.Error:
        pass
    raise InputError(
        f'{where}, line {last_line + 1}: a cell does not end. Close its quote ("), '
        "or check that the file is a table."
    )


def is_tntp(data: bytes, encoding: str) -> bool:
    """Whether the file is in the format of the Transportation Networks, which is no table."""
    return bool(_TNTP.search(_sample(data, encoding)))


def whole_lines(data: bytes, encoding: str) -> Iterator[list[str]]:
    return ([line] for line in _lines(data, encoding))


def _sample(data: bytes, encoding: str) -> str:
    return "".join(line[:5000] for line in islice(_lines(data, encoding), _SAMPLE_LINES))


def _lines(data: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding, newline="")


def _without_decimal_commas(line: str) -> str:
    has_other_separator = re.search(r"[\t;|]", line) or re.fullmatch(r"\S+( +\S+)+ +\d+,\d+", line)
    return re.sub(r"(?<=\d),(?=\d)", ".", line) if has_other_separator else line
