"""Reading a config file, and writing it back resolved."""

from importlib.metadata import version
from pathlib import Path

import yaml
from pydantic import ValidationError

from rie_cli import __version__
from rie_cli.errors import InputError
from rie_cli.files.spectrum import read_spectrum
from rie_cli.files.yaml import read_yaml
from rie_cli.sweep.schema import FORMAT, Config


def load_config(path: Path) -> Config:
    """Return the config in a file, with a spectrum file's values put in."""
    data = read_yaml(path)
    if isinstance(data, dict):
        if isinstance(data.get("format"), int) and data["format"] > FORMAT:
            raise InputError(
                f"{path}: format: {data['format']} is newer than this release's {FORMAT}; "
                "upgrade rie"
            )
        if isinstance(data.get("spectrum"), str):
            source = path.parent / Path(data["spectrum"].replace("\\", "/")).expanduser()
            if not source.is_file():
                raise InputError(
                    f"{path}: spectrum: there is no file {source}; give a list of values, "
                    "or a path from the config's folder"
                )
            data["spectrum"] = list(read_spectrum(source))
    try:
        return Config.model_validate(data)
    except ValidationError as error:
        raise InputError(f"{path}: {_first_problem(error)}") from None


def with_sizes(config: Config, sizes: list[int]) -> Config:
    """Return the config with this m in every panel."""
    panels = config.panels and [panel.model_copy(update={"m": None}) for panel in config.panels]
    return config.model_copy(update={"m": sizes, "panels": panels})


def resolved_text(config: Config) -> str:
    """Return a config that stands alone, with its defaults and the packages' versions."""
    data = {"format": FORMAT} | config.model_dump(exclude_none=True, exclude={"format"})
    data["versions"] = {"rie": __version__} | {name: version(name) for name in ("numpy", "scipy")}
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=100)


class _Dumper(yaml.SafeDumper):
    """Quotes text that starts like a number, which `read_yaml` might otherwise take for one."""


_Dumper.add_representer(
    str,
    lambda dumper, text: dumper.represent_scalar(
        "tag:yaml.org,2002:str", text, style=None if text[:1].isalpha() else '"'
    ),
)


def _first_problem(error: ValidationError) -> str:
    problem = error.errors()[0]
    key = "".join(
        f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]
    )
    if problem["type"] == "value_error":
        message = problem["msg"].removeprefix("Value error, ")
    elif problem["type"] == "missing":
        message = "it is missing; add it"
    else:
        wanted = problem["msg"].replace("Input should", "it should")
        message = f"{problem['input']!r:.40} is not allowed; {wanted}"
    return f"{key[1:]}: {message}" if key else message
