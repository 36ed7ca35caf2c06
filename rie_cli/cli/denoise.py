"""`rie denoise`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rie_cli.cli import options
from rie_cli.cli import table_options as flags
from rie_cli.errors import InputError
from rie_cli.system.paths import at_home

if TYPE_CHECKING:
    from rie_cli.arrays import Floats


def denoise(
    source: Annotated[
        Path,
        Argument(
            metavar="IN", help="Text, .xlsx, .parquet, .npy, .npz, .mat, .mtx, or - for a pipe."
        ),
    ],
    out: Annotated[
        Path | None,
        Option("--out", "-o", metavar="OUT", help="Where to write. Without it, only diagnose."),
    ] = None,
    noise: Annotated[
        str, Option(metavar="NAME", help="auto, white, uneven, counts or correlated.")
    ] = "auto",
    sigma: Annotated[
        str | None,
        Option(
            metavar="X|FILE",
            help="The noise's standard deviation, or a file of one for each row, column or entry.",
        ),
    ] = None,
    fill: Annotated[bool, Option("--fill", help="Estimate missing cells too.")] = False,
    despike: Annotated[bool, Option("--despike", help="Treat outlying cells as missing.")] = False,
    method: Annotated[
        str, Option(metavar="NAME", help="data-driven, paper, gd-shrinker or gd-threshold.")
    ] = "data-driven",
    symmetric: options.Symmetric = False,
    prior: options.Prior = None,
    r2: Annotated[float | None, Option(help=options.R2_HELP)] = None,
    spectrum: options.SpectrumFile = None,
    delta: Annotated[float | None, Option(help=f"{options.DELTA_HELP} For --method paper.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the spectrum and the noise levels.")
    ] = None,
    noise_levels: Annotated[
        Path | None, Option(metavar="FILE", help="Write each entry's noise level.")
    ] = None,
    standard_errors: Annotated[
        Path | None, Option(metavar="FILE", help="Write each entry's estimated error.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the summary as JSON.")] = False,
    force: options.Overwrite = False,
    header: flags.Header = None,
    header_rows: flags.HeaderRows = None,
    labels: flags.Labels = None,
    keep: flags.Keep = None,
    data: flags.Data = None,
    keep_row: flags.KeepRow = None,
    data_row: flags.DataRow = None,
    lines: flags.Lines = None,
    skip: flags.Skip = 0,
    missing: flags.Missing = None,
    not_missing: flags.NotMissing = None,
    delimiter: flags.Delimiter = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    key: flags.Key = None,
) -> None:
    """Remove the noise from a matrix of your own.

    \b
    Example:
      rie denoise noisy.csv -o clean.csv --fill --plot spectrum.png
    """
    from rie_cli.cli.outputs import Outputs, run
    from rie_cli.denoising.settings import Settings, checked_rule
    from rie_cli.tables.table import Reading

    rule = checked_rule(method, symmetric, prior, r2, options.spectrum_values(spectrum), delta)
    settings = Settings(*_sigma(sigma), rule, symmetric, noise, fill, despike)
    reading = Reading(
        header,
        labels,
        skip,
        flags.delimiter(delimiter),
        flags.decimal(decimal),
        encoding,
        key,
        gaps=fill,
        header_rows=header_rows,
        lines=flags.lines(lines),
        keep=keep or (),
        data=data or (),
        keep_rows=keep_row or (),
        data_rows=data_row or (),
        missing=missing or (),
        not_missing=not_missing or (),
    )
    run(
        source, reading, settings, Outputs(out, noise_levels, standard_errors, plot, force, as_json)
    )


def _sigma(text: str | None) -> "tuple[float | None, Floats | None]":
    """Return the number that --sigma gives, or the levels in the file that it names."""
    from rie_cli.formats.registry import read_matrix
    from rie_cli.tables.table import Reading

    try:
        return None if text is None else float(text), None
    except ValueError:
        path = at_home(str(text))
    if not path.exists():
        raise InputError(f"--sigma: '{text}' is neither a number nor a file; correct it")
    levels = read_matrix(path, Reading(gaps=True)).values
    if levels.dtype.kind == "c":
        raise InputError(f"{path}: the levels are complex; give standard deviations")
    return None, levels.astype(float)
