"""`rie denoise`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, echo

from rie_cli.cli import options
from rie_cli.errors import InputError

if TYPE_CHECKING:
    from rie_cli.arrays import Floats

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def denoise(
    source: Annotated[
        Path, Argument(metavar="IN", help="A .npy, .npz, .mat, .csv, .tsv, .txt or .xlsx file.")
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
    header: Annotated[
        bool | None, Option("--header/--no-header", help="Whether the first row names the columns.")
    ] = None,
    labels: Annotated[
        bool | None, Option("--labels/--no-labels", help="Whether the first column names the rows.")
    ] = None,
    skip: Annotated[int, Option(min=0, metavar="N", help="Leading lines to pass over.")] = 0,
    delimiter: Annotated[
        str | None, Option(metavar="CHAR", help="Cell separator: a character, tab or space.")
    ] = None,
    decimal: Annotated[str | None, Option(metavar="CHAR", help="Decimal mark: . or ,")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1251.")] = None,
    key: Annotated[str | None, Option(metavar="NAME", help="Variable or sheet to read.")] = None,
) -> None:
    """Remove the noise from a matrix of your own.

    \b
    Example:
      rie denoise noisy.csv -o clean.csv --fill --plot spectrum.png
    """
    from rie_cli.cli.steps import steps
    from rie_cli.cli.summary import summary
    from rie_cli.denoising.matrix import denoise_matrix
    from rie_cli.denoising.settings import Settings, checked_rule
    from rie_cli.files.matrices import check_output, holds_labels, read_matrix, write_matrix
    from rie_cli.files.table import Reading

    values = options.spectrum_values(spectrum)
    rule = checked_rule(method, symmetric, prior, r2, values, delta)
    settings = Settings(*_sigma(sigma), rule, symmetric, noise, fill, despike)
    delimiter = delimiter and _DELIMITER_NAMES.get(delimiter, delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(
            f"--delimiter: {delimiter!r} cannot be one; give a character, tab or space"
        )
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal: '{decimal}' is not a decimal mark; give . or ,")
    asked = {"matrix": out, "noise_levels": noise_levels, "standard_errors": standard_errors}
    tables = {field: path for field, path in asked.items() if path}
    for path in tables.values():
        check_output(path)
    if plot:
        from rie_cli.plots.denoising import denoising_figure
        from rie_cli.plots.style import figure_paths, save

        figure_paths(plot, plot.suffix[1:])
    outputs = [*tables.values(), *filter(None, [plot])]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("two outputs have the same name; give each its own")
    options.refuse_existing(outputs, force)
    for path in outputs:
        if not path.parent.is_dir():
            raise InputError(f"{path}: its folder does not exist; make it first")

    reading = Reading(header, labels, skip, delimiter, decimal, encoding, key, gaps=fill)
    table = read_matrix(source, reading)
    try:
        with steps() as report:
            result = denoise_matrix(table.values, settings, table.precision, True, report)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    for field, path in tables.items():
        write_matrix(path, replace(table, values=getattr(result, field)))
    if plot:
        save(denoising_figure(result, symmetric), [plot])

    notes = [f"read '{table.key}'"] * bool(table.key) + table.notes
    if out and (table.headers or table.labels) and not holds_labels(out):
        notes.append(f"a {out.suffix} file holds the numbers only")
    for doubt in result.warnings:
        echo(f"warning: {doubt}", err=True)
    echo(summary(result, settings, notes, out, outputs, as_json))


def _sigma(text: str | None) -> "tuple[float | None, Floats | None]":
    """Return the number that --sigma gives, or the levels in the file that it names."""
    from rie_cli.files.matrices import read_matrix
    from rie_cli.files.table import Reading

    try:
        return None if text is None else float(text), None
    except ValueError:
        path = Path(str(text)).expanduser()
    if not path.exists():
        raise InputError(f"--sigma: '{text}' is neither a number nor a file; correct it")
    levels = read_matrix(path, Reading(gaps=True)).values
    if levels.dtype.kind == "c":
        raise InputError(f"{path}: the levels are complex; give standard deviations")
    return None, levels.astype(float)
