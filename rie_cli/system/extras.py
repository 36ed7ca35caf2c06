"""The optional packages."""

from importlib.util import find_spec

from rie_cli.errors import InputError

_MODULES = {"xlsx": "openpyxl", "parquet": "pyarrow", "hdf5": "h5py"}


def require_extra(name: str) -> None:
    """Refuse a format whose extra is not installed."""
    if find_spec(_MODULES[name]) is None:
        raise InputError(f"this format needs an extra; run pip install '.[{name}]' in rie's folder")
