"""`rie plot`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

from rie_cli.cli import options


def plot(
    folder: Annotated[Path, Argument(help="A folder that 'rie sweep' wrote.")],
    out: Annotated[
        Path | None,
        Option("--out", "-o", metavar="DIR", help="Where to draw [default: the same folder]"),
    ] = None,
    formats: options.Formats = "pdf,png",
    style: options.StyleName = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Change a plot key, as in plot.size=7,3."),
    ] = None,
) -> None:
    """Draw a sweep's figure from its folder alone.

    \b
    Example:
      rie plot results/fig1 --format png,svg
    """
    from rie_cli.experiments.plots.figure import sweep_figure
    from rie_cli.experiments.plots.saved_rows import Results
    from rie_cli.files.figures import figure_paths, read_style, save

    paths = figure_paths((out or folder) / folder.resolve().name, formats)
    look = read_style(style)
    results = Results(folder, dict(map(options.key_and_value, settings or [])))
    for warning in results.warnings():
        echo(f"warning: {warning}", err=True)
    figure = sweep_figure(results, look)
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    for warning in save(figure, paths):
        echo(f"warning: {warning}", err=True)
    echo("wrote " + ", ".join(map(str, paths)))
