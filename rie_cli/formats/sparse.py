"""Matrix Market and SciPy's sparse files, made dense."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse

from rie_cli.arrays import densified
from rie_cli.errors import InputError
from rie_cli.formats.charsets import read_lines
from rie_cli.system.memory import require_memory, require_room
from rie_cli.tables.table import Reading, Table


def read_market(path: Path, reading: Reading) -> Table:
    """Read a Matrix Market file."""
    require_memory(10 * path.stat().st_size, "reading it", "save it with scipy.sparse.save_npz")
    with TemporaryDirectory(prefix="rie-") as folder:
        plain = Path(folder, "plain.mtx")
        lines = (" ".join(line.split()) for line in read_lines(path)[0])
        with plain.open("w", encoding="ascii", errors="replace") as file:
            file.writelines(f"{line}\n" for line in lines)
        return _read_plain_market(plain)


def _read_plain_market(path: Path) -> Table:
    # By name: given an open file, SciPy's reader can abort the process.
    rows, columns, entries, _, field, _ = scipy.io.mminfo(str(path))
    require_room((rows, columns), field == "complex", copies=2)
    if entries > 2 * path.stat().st_size:
        raise InputError("its size line has more entries than it can hold; save it again")
    return dense_table(scipy.io.mmread(str(path), spmatrix=False))


def read_sparse_npz(path: Path) -> Table:
    """Read what `scipy.sparse.save_npz` wrote."""
    return dense_table(scipy.sparse.load_npz(path))


def dense_table(matrix: Any) -> Table:
    """Return a sparse or dense matrix as a table, or refuse it if it will not fit."""
    if isinstance(matrix, np.ndarray):
        return Table.of(matrix)
    require_room(matrix.shape, matrix.dtype.kind == "c", copies=2)
    table = Table.of(densified(matrix))
    table.notes.append("it is sparse; the entries that it leaves out are zeros, not gaps")
    return table


def write_market(file: IO[bytes], table: Table) -> None:
    """Write the numbers alone, as a dense array."""
    matrix = table.array()
    matrix = matrix.reshape(-1, matrix.shape[-1])
    field = "complex" if np.iscomplexobj(matrix) else "real"
    file.write(f"%%MatrixMarket matrix array {field} general\n".encode())
    file.write(f"{matrix.shape[0]} {matrix.shape[1]}\n".encode())
    for column in matrix.T:
        parts = column.copy().view(float).reshape(len(column), -1)
        np.savetxt(file, parts, "%.17g")
