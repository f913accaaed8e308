"""Parquet files, through pyarrow."""

from collections.abc import Iterable
from typing import Any

from pymoo_lineplan.io.reading import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, check_size
from pymoo_lineplan.io.tables.binary import as_cell, damage_reported
from pymoo_lineplan.io.tables.sheet import Cell, Row

PARQUET_MARK = b"PAR1"


def parquet_rows(data: bytes, where: str, encoding: str | None) -> list[Row]:
    """The columns' names, then the records. `encoding` is that of columns of bytes."""
    from pyarrow import BufferReader, parquet

    with damage_reported(where, "Parquet file"):
        file = parquet.ParquetFile(BufferReader(data))
        facts = file.metadata
        unpacked = sum(facts.row_group(k).total_byte_size for k in range(facts.num_row_groups))
        check_size(where, facts.num_rows, MAX_ROWS, "rows")
        check_size(where, facts.num_rows * facts.num_columns, MAX_CELLS, "cells")
        check_size(where, unpacked, MAX_UNPACKED_BYTES, "bytes unpacked")
        rows: list[Row] = [file.schema_arrow.names]
        for batch in file.iter_batches(use_threads=False):
            rows += zip(*(_cells(part, encoding or "utf-8") for part in batch.columns), strict=True)
        return rows


def _cells(column: Any, encoding: str) -> Iterable[Cell]:
    import pyarrow

    if pyarrow.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pyarrow.types.is_timestamp(column.type) and column.type.unit == "ns":
        column = column.cast(pyarrow.timestamp("us", column.type.tz), safe=False)
    try:
        values = column.to_pylist()
    except (ValueError, OverflowError, LookupError):
        # Times that Python cannot hold must not stop the reading of the other columns.
        return [f"<{column.type}>"] * len(column)
    if isinstance(next(filter(None, values), None), bytes):
        values = [(value or b"").decode(encoding, "backslashreplace") for value in values]
    return map(as_cell, values)
