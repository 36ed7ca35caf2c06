"""Reading and writing a matrix in the format that its file's name says."""

from pathlib import Path

from rie_cli.errors import InputError
from rie_cli.files.arrays import read_mat, read_npy, read_npz, write_arrays
from rie_cli.files.atomic import replacing
from rie_cli.files.delimited import read_delimited, write_delimited
from rie_cli.files.table import Reading, Table
from rie_cli.files.workbook import read_workbook, require_openpyxl, write_workbook

_ARRAYS = {".npy": read_npy, ".npz": read_npz, ".mat": read_mat}
_TEXT = (".csv", ".tsv", ".txt", ".dat", ".tab", ".asc")
_READERS = {**_ARRAYS, ".xlsx": read_workbook, **dict.fromkeys((*_TEXT, ""), read_delimited)}
_ENDINGS = ", ".join(filter(None, _READERS))


def read_matrix(path: Path, reading: Reading) -> Table:
    """Return a file's matrix, or raise `InputError` with the file's name."""
    suffix = path.suffix.lower()
    path.open("rb").close()
    try:
        if suffix not in _READERS:
            raise InputError(f"'{suffix}' is not a known ending; save it as one of {_ENDINGS}")
        _refuse_idle_options(suffix, reading)
        return _READERS[suffix](path, reading)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    except MemoryError:
        raise
    except Exception as error:
        # The parsers of binary formats raise all kinds of exception on a damaged file.
        if suffix in (*_TEXT, ""):
            raise
        raise InputError(
            f"{path}: it is damaged or not a {suffix} file ({str(error)[:80]}); save it again"
        ) from None


def check_output(path: Path) -> None:
    """Refuse, before any work, a name that cannot be written."""
    suffix = path.suffix.lower()
    if not suffix or suffix not in _READERS:
        raise InputError(f"{path}: its ending names no format; use one of {_ENDINGS}")
    if suffix == ".xlsx":
        require_openpyxl()


def holds_labels(path: Path) -> bool:
    """Whether a file of this name can keep a header and row labels."""
    return path.suffix.lower() not in _ARRAYS


def write_matrix(path: Path, table: Table) -> None:
    """Write a table atomically."""
    suffix = path.suffix.lower()
    with replacing(path) as temporary:
        if suffix in _ARRAYS:
            write_arrays(temporary, table, suffix)
        elif suffix == ".xlsx":
            write_workbook(temporary, table)
        else:
            write_delimited(temporary, table, suffix)


def _refuse_idle_options(suffix: str, reading: Reading) -> None:
    if suffix in _ARRAYS and (reading.header or reading.labels or reading.skip):
        raise InputError("--header, --labels and --skip are for tables; slice the array instead")
    if reading.key and suffix not in (".npz", ".mat", ".xlsx"):
        raise InputError("--key is for .npz, .mat and .xlsx files; drop it")
