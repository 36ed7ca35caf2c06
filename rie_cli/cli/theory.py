"""`rie theory`."""

import csv
import sys
from itertools import product
from typing import Annotated

from typer import Option

from rie_cli.cli import options


def theory(
    r1: Annotated[list[str] | None, Option(metavar="LIST", help=options.R1_HELP)] = None,
    r2: Annotated[list[str] | None, Option(metavar="LIST", help=options.R2_HELP)] = None,
    delta: Annotated[list[str] | None, Option(metavar="LIST", help=options.DELTA_HELP)] = None,
    prior: options.Prior = None,
    spectrum: options.SpectrumFile = None,
    symmetric: options.Symmetric = False,
    information: Annotated[
        bool, Option("--information", help="Add the mutual information and the HCIZ limit.")
    ] = False,
) -> None:
    """Print the limiting MMSE as CSV, for every combination of values.

    \b
    Example:
      rie theory --r1 2 --r2 0.2 --delta 0.1,1,10
    """
    from rie_cli.model import Model
    from rie_cli.sweep.tables import theory_columns, theory_row

    given = {"r1": r1, "r2": r2, "delta": delta}
    axes: list[list[float] | list[None]] = [
        options.numbers(name, texts) or [None] for name, texts in given.items()
    ]
    values = options.spectrum_values(spectrum)
    models = [
        Model.named(name, symmetric, a, b, c, values)
        for name in (prior or "factorized").split(",")
        for a, b, c in product(*axes)
    ]
    rows = [theory_row(model, information) for model in models]
    writer = csv.DictWriter(sys.stdout, theory_columns(information), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
