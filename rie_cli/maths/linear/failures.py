"""Turning a failure of linear algebra into one of rie's errors."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from rie_cli.errors import SolverError


@contextmanager
def solving(fix: str) -> Iterator[None]:
    """Raise `SolverError`, with this advice, in place of NumPy's or SciPy's `LinAlgError`."""
    try:
        yield
    except np.linalg.LinAlgError as error:
        raise SolverError(f"a decomposition failed ({error}); {fix}") from error
