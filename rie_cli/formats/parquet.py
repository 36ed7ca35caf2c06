"""Parquet, through the optional pyarrow."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from rie_cli.arrays import Numbers
from rie_cli.errors import InputError
from rie_cli.system.extras import require_extra
from rie_cli.system.memory import require_room
from rie_cli.tables.cells import number
from rie_cli.tables.grid import Grid, Row
from rie_cli.tables.layout import to_table
from rie_cli.tables.table import Reading, Table

_BATCH = 64
"""Rows become Python objects this many at a time."""


class _Columns(Grid):
    """A table under its names, which are row 1."""

    place = "row"

    def __init__(self, table: Any) -> None:
        self._table, self._batch = table, (-1, [()])
        self._numbers: Numbers | None = None

    def __len__(self) -> int:
        return int(self._table.num_rows) + 1

    def __getitem__(self, index: int) -> Row:
        if not index:
            return Row.typed(1, self._table.column_names)
        batch, offset = divmod(index - 1, _BATCH)
        if batch != self._batch[0]:
            columns = self._table.slice(batch * _BATCH, _BATCH).columns
            self._batch = batch, list(zip(*(c.to_pylist() for c in columns), strict=True))
        return Row.typed(index + 1, self._batch[1][offset])

    def plain(
        self, span: range, width: int, data: list[int], aside: list[int], decimal: str
    ) -> tuple[Numbers, list[Sequence[object]]] | None:
        if self._numbers is None:
            columns = [self._table.column(i).to_numpy() for i in data]
            if any(column.dtype.kind not in "iuf" for column in columns):
                return None
            self._numbers = np.stack(columns, axis=1, dtype=float)
        first = span.start - 1
        labels = [self._table.column(i).slice(first, len(span)).to_pylist() for i in aside]
        rows: list[Sequence[object]] = [*zip(*labels, strict=True)] or [()] * len(span)
        return self._numbers[first : first + len(span)], rows


def read_parquet(path: Path, reading: Reading) -> Table:
    """Read a table. An index that pandas saved is set aside."""
    require_extra("parquet")
    from pyarrow import parquet

    if reading.lines or reading.skip or reading.header is False or reading.header_rows is not None:
        raise InputError("its columns have their own names; drop the flags for lines and headers")
    with parquet.ParquetFile(path) as file:
        require_room((file.metadata.num_rows, file.metadata.num_columns), False, copies=3)
        stored = file.read()
    index = (stored.schema.pandas_metadata or {}).get("index_columns", [])
    places = [str(i) for i, name in enumerate(stored.column_names, 1) if name in index]
    table = to_table(
        _Columns(stored), replace(reading, header_rows=1, keep=[*reading.keep, *places])
    )
    table.schema = stored.schema
    return table


def write_parquet(file: IO[bytes], table: Table) -> list[str]:
    """Write the columns under their names, and return notes on what the format cannot hold."""
    import pyarrow
    from pyarrow import parquet

    if np.iscomplexobj(table.values):
        raise InputError("Parquet holds no complex numbers; write .npy or .csv")
    matrix, data = table.values.reshape(-1, table.values.shape[-1]), table.data_columns
    labels, summaries = list(table.labels), [a for a in table.aside_rows if a.role == "summary"]
    for position, _, row in reversed(summaries):
        numbers = [np.nan if (x := number(row.cells[i])) is None else x for i in data]
        matrix = np.insert(matrix, position, numbers, axis=0)
        labels.insert(position, [row.originals[i] for i in table.aside_columns])
    aside = [
        pyarrow.array(cells, table.schema and table.schema.types[place])
        if table.schema or len({type(c) for c in cells} - {type(None)}) < 2
        else pyarrow.array([None if cell is None else str(cell) for cell in cells])
        for place, cells in zip(table.aside_columns, zip(*labels, strict=True), strict=True)
    ]
    columns = table.merged(aside, [pyarrow.array(column, from_pandas=True) for column in matrix.T])
    names = table.names or [""] * len(columns)
    names = [n if n and names.count(n) == 1 else f"{n}_{i}" for i, n in enumerate(names, 1)]
    parquet.write_table(pyarrow.table(columns, names, metadata=_metadata(table)), file)
    lost = sum(not a.row.blank for a in table.aside_rows) - len(summaries) > bool(table.names)
    return ["a .parquet file holds one header row, and no other text"] * lost


def _metadata(table: Table) -> Any:
    """Return the input's metadata, with pandas told that the denoised columns are now floats."""
    if not table.schema or not (pandas := table.schema.pandas_metadata):
        return table.schema and table.schema.metadata
    changed = {table.schema.names[i] for i in table.data_columns}
    for column in pandas["columns"]:
        if column.get("field_name") in changed:
            column.update(pandas_type="float64", numpy_type="float64", metadata=None)
    return {**table.schema.metadata, b"pandas": json.dumps(pandas).encode()}
