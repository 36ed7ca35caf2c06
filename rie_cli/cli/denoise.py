"""`rie denoise`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, echo

from rie_cli.cli import options
from rie_cli.errors import InputError

if TYPE_CHECKING:
    from rie_cli.denoising.matrix import Denoised

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def denoise(
    source: Annotated[
        Path, Argument(metavar="IN", help="A .npy, .npz, .mat, .csv, .tsv, .txt or .xlsx file.")
    ],
    out: Annotated[
        Path, Option("--out", "-o", metavar="OUT", help="Where to write, in any of those formats.")
    ],
    sigma: Annotated[
        float | None, Option(help="Standard deviation of one entry's noise [default: estimated]")
    ] = None,
    method: Annotated[
        str, Option(metavar="NAME", help="data-driven, paper, gd-shrinker or gd-threshold.")
    ] = "data-driven",
    symmetric: options.Symmetric = False,
    prior: options.Prior = None,
    r2: Annotated[float | None, Option(help=options.R2_HELP)] = None,
    spectrum: options.SpectrumFile = None,
    delta: Annotated[float | None, Option(help=f"{options.DELTA_HELP} For --method paper.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the spectrum and the shrinkage curve.")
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
    """Remove white noise from a matrix of your own.

    \b
    Example:
      rie denoise noisy.csv -o clean.csv --sigma 0.5 --plot spectrum.png
    """
    from rie_cli.denoising.matrix import Settings, denoise_matrix
    from rie_cli.files.matrices import check_output, holds_labels, read_matrix, write_matrix
    from rie_cli.files.table import Reading

    values = options.spectrum_values(spectrum)
    settings = Settings.checked(sigma, method, symmetric, prior, r2, values, delta)
    delimiter = delimiter and _DELIMITER_NAMES.get(delimiter, delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(
            f"--delimiter: {delimiter!r} cannot be one; give a character, tab or space"
        )
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal: '{decimal}' is not a decimal mark; give . or ,")
    check_output(out)
    if plot:
        from rie_cli.plots.denoising import denoising_figure
        from rie_cli.plots.style import figure_paths, save

        figure_paths(plot, plot.suffix[1:])
    outputs = [out, plot] if plot else [out]
    options.refuse_existing(outputs, force)
    for path in outputs:
        if not path.parent.is_dir():
            raise InputError(f"{path}: its folder does not exist; make it first")

    table = read_matrix(source, Reading(header, labels, skip, delimiter, decimal, encoding, key))
    try:
        result = denoise_matrix(table.values, settings, table.precision, in_place=True)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    write_matrix(out, replace(table, values=result.matrix))
    if plot:
        save(denoising_figure(result, symmetric), [plot])

    notes = [f"read '{table.key}'"] * bool(table.key) + table.notes
    if (table.headers or table.labels) and not holds_labels(out):
        notes.append(f"a {out.suffix} file holds the numbers only")
    for doubt in result.warnings:
        echo(f"warning: {doubt}", err=True)
    _summarize(result, method, sigma is None, notes, outputs, as_json)


def _summarize(
    result: "Denoised",
    method: str,
    estimated: bool,
    notes: list[str],
    outputs: list[Path],
    as_json: bool,
) -> None:
    rows, columns = (1, *result.matrix.shape)[-2:]
    if result.core_shape != (rows, columns):
        notes.append(
            f"{rows - result.core_shape[0]:,} rows and {columns - result.core_shape[1]:,} columns "
            "are constant or repeat others, and were left out of the fit"
        )
    rank = int((result.denoised_values != 0).sum())
    if as_json:
        summary = {
            **{"shape": [rows, columns], "method": method, "sigma": result.sigma},
            **{"sigma_estimated": estimated, "rmse": result.rmse, "rank": rank},
            **{"notes": notes, "warnings": result.warnings, "out": str(outputs[0])},
        }
        echo(json.dumps(summary))
        return
    echo("\n  ".join([f"matrix: {rows:,} × {columns:,}", *notes]))
    echo(f"sigma: {result.sigma:.5g} ({'estimated' if estimated else 'given'})")
    echo(f"method: {method}, kept {rank:,} of {len(result.singular_values):,} singular values")
    echo(f"rmse: about {result.rmse:.3g} of error remains in an entry")
    echo(f"wrote {', '.join(map(str, outputs))}")
