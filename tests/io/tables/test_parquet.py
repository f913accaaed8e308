"""Parquet columns of the types that databases and pandas write."""

import io
from decimal import Decimal
from uuid import UUID

import pyarrow as pa
import pytest
from pyarrow import parquet

from pymoo_lineplan import InputError
from pymoo_lineplan.io.tables import binary as reader

NAMES = ["Alder", "Birch", "Cedar", "Damson"]
PAIRS = [10, 0, 0, 40, 0, 60]
NANOSECONDS = [1_930_000_000_123_456_789] * 3


def trips(names=NAMES, kind=None, **others):
    ends = {"from": pa.array(names[:-1], kind), "to": pa.array(names[1:], kind)}
    parquet.write_table(pa.table(ends | {"pax": [10, 40, 60]} | others), content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "column",
    [
        pa.array(NANOSECONDS, pa.timestamp("ns")),
        pa.array(NANOSECONDS, pa.timestamp("ns", "Nowhere/Town")),
        pa.array(NANOSECONDS, pa.duration("ns")),
        pa.array([1, 2, 3], pa.time64("ns")),
        pa.array([NANOSECONDS] * 3, pa.list_(pa.timestamp("ns"))),
        pa.array([2**31 - 1] * 3, pa.date32()),
        pa.array([None, b"\xff\x00\x9c", b""]),
    ],
    ids=lambda column: str(column.type),
)
def test_a_column_that_python_cannot_hold_stops_nothing(pairs, column):
    assert pairs(trips(other=column)) == PAIRS


def test_dates_in_nanoseconds_can_be_filtered(pairs):
    days = pa.array([day * 86_400 * 10**9 for day in (0, 1, 0)], pa.timestamp("ns"))
    assert pairs(trips(day=days), "where.day = 1970-01-01") == [10, 0, 0, 0, 0, 60]


@pytest.mark.parametrize(
    "kind", [pa.binary(), pa.large_binary(), pa.dictionary(pa.int32(), pa.binary())], ids=str
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_names_as_bytes_are_text(pairs, kind, encoding):
    names = [name.encode(encoding) for name in ("Alder", "Köln", "Cedar", "Damson")]
    settings = 'codes.Birch = "Köln"\n' + 'encoding = "cp1252"' * (encoding != "utf-8")
    assert pairs(trips(names, kind), settings) == PAIRS


@pytest.mark.parametrize(
    ("first", "kind"),
    [(2**53, pa.int64()), (2**64 - 9, pa.uint64()), (10**30, pa.decimal128(38, 2))],
)
def test_long_ids_keep_every_digit(pairs, first, kind):
    ids = list(range(first, first + 4))
    typed = list(map(Decimal, ids)) if pa.types.is_decimal(kind) else ids
    assert pairs(trips(typed, kind), f"codes = {list(map(str, ids))}") == PAIRS


def test_a_uuid_is_a_code_as_people_write_it(pairs):
    ids = [UUID(int=k) for k in range(4)]
    content = trips([each.bytes for each in ids], pa.uuid())
    assert pairs(content, f"codes = {list(map(str, ids))}") == PAIRS


@pytest.mark.parametrize("compression", ["none", "snappy", "gzip", "brotli", "lz4", "zstd"])
def test_a_file_of_many_batches_is_read_whole_in_every_compression(compression, monkeypatch):
    monkeypatch.setattr(reader, "ROWS_AT_ONCE", 700)
    table = pa.table({"name": [f"S{k % 7}" for k in range(3000)], "pax": range(3000)})
    parquet.write_table(table, content := io.BytesIO(), 1100, compression=compression)
    rows = reader.parquet_rows(content.getvalue(), "trips", None)
    assert rows == [["name", "pax"], *((f"S{k % 7}", k) for k in range(3000))]


@pytest.mark.parametrize(
    ("limit", "unit"),
    [("MAX_ROWS", "rows"), ("MAX_CELLS", "cells"), ("MAX_UNPACKED_BYTES", "bytes")],
)
def test_a_file_over_a_limit_is_refused(pairs, monkeypatch, limit, unit):
    monkeypatch.setattr(reader, limit, 2)
    with pytest.raises(InputError, match=f"over the limit of 2 {unit}"):
        pairs(trips())


@pytest.mark.parametrize("end", [b"", b"\xff" * 40 + b"\x28\0\0\0PAR1"])
def test_a_damaged_file_is_refused_in_words_alone(pairs, capfd, end):
    with pytest.raises(InputError, match="is not a Parquet file that can be read"):
        pairs(trips()[:-9] + end)
    assert not capfd.readouterr().err


def test_a_file_that_ends_the_readers_process_is_refused(pairs, monkeypatch):
    monkeypatch.setattr(reader, "_TRIAL", "import os; os.abort()")
    with pytest.raises(InputError, match="it is damaged"):
        pairs(trips())
