"""Parquet files, through arro3. It takes a sixth of the disk space of pyarrow."""

import subprocess
from collections.abc import Iterable
from tempfile import TemporaryFile
from typing import Any
from uuid import UUID

from pymoo_lineplan.interpreter import start_python
from pymoo_lineplan.io.reading import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, check_size
from pymoo_lineplan.io.tables.binary import as_cell, damage_reported
from pymoo_lineplan.io.tables.sheet import Cell, Row

PARQUET_MARK = b"PAR1"
ROWS_AT_ONCE = 65_536

_TRIAL = """\
import sys
from arro3.io import read_parquet
for batch in read_parquet(sys.stdin.buffer.read(), batch_size={rows}):
    print(batch.num_rows, batch.num_columns, batch.nbytes, flush=True)
"""


def parquet_rows(data: bytes, where: str, encoding: str | None) -> list[Row]:
    """The columns' names, then the records. `encoding` is that of columns of bytes."""
    from arro3.io import read_parquet

    with damage_reported(where, "Parquet file"):
        _try_elsewhere(data, where)
        batches = read_parquet(data, batch_size=ROWS_AT_ONCE)
        rows: list[Row] = [batches.schema.names]
        for batch in batches:
            rows += zip(*(_cells(part, encoding or "utf-8") for part in batch.columns), strict=True)
        return rows


def _try_elsewhere(data: bytes, where: str) -> None:
    """Unpack and measure the file in another process, since some damage makes arro3 end its own."""
    with TemporaryFile() as copy:
        copy.write(data)
        copy.seek(0)
        streams = {"stdin": copy, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with start_python(_TRIAL.format(rows=ROWS_AT_ONCE), {}, **streams) as trial:
            rows = unpacked = 0
            for line in trial.stdout or ():
                more_rows, columns, size = map(int, line.split())
                rows, unpacked = rows + more_rows, unpacked + size
                check_size(where, rows, MAX_ROWS, "rows")
                check_size(where, rows * columns, MAX_CELLS, "cells")
                check_size(where, unpacked, MAX_UNPACKED_BYTES, "bytes unpacked")
    if trial.returncode:
        raise ValueError("it is damaged or encrypted")


def _cells(column: Any, encoding: str) -> Iterable[Cell]:
    try:
        values = column.to_pylist()
    except Exception:  # arro3 raises no narrower one.
        # Times that Python cannot hold must not stop the reading of the other columns.
        return ["<a value that cannot be read>"] * len(column)
    if column.field.metadata.get(b"ARROW:extension:name") == b"arrow.uuid":
        values = [value and UUID(bytes=value) for value in values]
    elif isinstance(next((value for value in values if value is not None), None), bytes):
        values = [(value or b"").decode(encoding, "backslashreplace") for value in values]
    return map(as_cell, values)
