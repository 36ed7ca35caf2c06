"""`rie init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, echo

from rie_cli.cli import options
from rie_cli.system.paths import quoted


def init(
    folder: Annotated[Path, Argument(help="Where to write the configs.")],
    force: options.Overwrite = False,
) -> None:
    """Write the shipped configs into a folder.

    \b
    Example:
      rie init my-configs
    """
    from rie_cli.system.atomic import replacing

    package = Path(__file__).resolve().parents[1]
    # A wheel carries the configs inside the package, and a checkout beside it.
    shipped = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    files = {folder / path.name: path.read_bytes() for path in sorted(shipped.glob("[!._]*.*"))}
    edited = [path for path, data in files.items() if path.is_file() and path.read_bytes() != data]
    options.refuse_existing(edited, force)
    folder.mkdir(parents=True, exist_ok=True)
    for path, data in files.items():
        with replacing(path) as temporary:
            temporary.write_bytes(data)
    echo(f"wrote {', '.join(path.name for path in files)} to {folder}")
    echo(f"try: rie sweep {quoted(folder / 'fig2.yaml')} --m 200")
