"""The commands, gathered."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated

import typer

from rie_cli.cli import covariance, denoise, init, plot, spectrum, sweep, theory
from rie_cli.cli.help_groups import GroupedCommand
from rie_cli.errors import InputError
from rie_cli.system.paths import at_home
from rie_cli.system.version import __version__

# Plain help, since loading rich for it would double the start-up time.
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _with_homes(command: Callable[..., None]) -> Callable[..., None]:
    """Expand ~ in every path that a command is given."""

    @wraps(command)
    def expanded(**given: object) -> None:
        command(**{k: at_home(v) if isinstance(v, Path) else v for k, v in given.items()})

    return expanded


for _command in (
    sweep.sweep,
    plot.plot,
    theory.theory,
    spectrum.spectrum,
    denoise.denoise,
    covariance.covariance,
    init.init,
):
    _options = theory.PASSING_FLAGS_ON if _command is theory.theory else {}
    app.command(cls=GroupedCommand, **_options)(_with_homes(_command))


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Optimal denoising of rotationally invariant rectangular matrices.

    \b
    Example:
      rie theory --r1 2 --r2 0.2 --delta 0.1,1,10
    """
    if version or context.invoked_subcommand is None:
        typer.echo(f"rie {__version__}" if version else context.get_help())
        raise typer.Exit


def run() -> int:
    """Run the command named by the arguments, and return its exit status."""
    try:
        # On Windows, Typer would match even a quoted pattern against the files in the folder.
        return int(app(prog_name="rie", standalone_mode=False, windows_expand_args=False) or 0)
    except Exception as error:
        # Typer has no public name for its parser's errors; they all have this method.
        if not hasattr(error, "format_message"):
            raise
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "rie"
        raise InputError(f"{error.format_message().rstrip('.')}; see '{command} --help'") from None
