"""The look of every figure, and saving it. It needs neither LaTeX nor a display."""

import logging
import re
import shutil
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from os import PathLike
from os.path import commonprefix
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import matplotlib
import matplotlib.style
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.rcsetup import cycler

from rie_cli.errors import InputError
from rie_cli.system.atomic import replacing
from rie_cli.system.charsets import decode
from rie_cli.system.paths import at_home

# Okabe and Ito's palette for colour-blind readers, less the black that marks limits.
BLUE, VERMILION, SKY = "#0072B2", "#D55E00", "#56B4E9"
PALETTE = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", SKY)
GREY = "#666666"
MARKERS = "os^Dv<>PX*"

_STYLE: dict[str, Any] = {
    "font.size": 10,
    "axes.titlesize": "medium",
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.hashsalt": "rie",
}
_PLAIN_WARNINGS = {
    "glyph": "the font lacks some characters, which show as boxes; write the labels without them, "
    "or give 'rie plot' a --style whose font.family has them",
    "findfont": "the style's font is not installed, and another is used; install it",
    "constrained_layout": "the labels do not fit the figure; make it larger, or shorten them",
}
# No dates or versions, so that the same numbers give the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None},
    "png": {"Software": None},
    "svg": {"Date": None},
}


Style = Mapping[str, Any]
"""Matplotlib settings that a user lays over the project's."""


def read_style(name: str | PathLike[str] | None) -> Style:
    """Return the settings in a style file, or those of a style that Matplotlib has."""
    if name is None:
        return {}
    path = at_home(name)
    if not path.is_file():
        if str(name) in matplotlib.style.library:
            return cast(Style, matplotlib.style.library[str(name)])
        raise InputError(f"style: there is no file {path}; give one, or a name such as ggplot")

    # Matplotlib reads only plain UTF-8, and skips a bad line with no more than a log message.
    with TemporaryDirectory() as folder, _complaints() as complaints:
        plain = Path(folder) / "style"
        plain.write_text(decode(path)[0], "utf-8")
        style = matplotlib.rc_params_from_file(plain, use_default_template=False)
    if complaints:
        cause = re.sub(r" in file \S+|\n.*", "", complaints[0].strip())
        raise InputError(f"{path}: {cause:.200}; correct that line, or remove it")
    if style.get("text.usetex") and not shutil.which("latex"):
        raise InputError(f"{path}: text.usetex needs LaTeX; install it, or remove that line")
    return cast(Style, style)


@contextmanager
def styled(style: Style | None = None) -> Iterator[list[str]]:
    """Draw in the project's style, whatever the user's matplotlibrc says.

    Yields a list that afterwards holds what Matplotlib had to say.
    """
    with _complaints() as found, matplotlib.style.context(["default", _STYLE, dict(style or {})]):
        yield found


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """Gather Matplotlib's warnings and log messages, which it repeats for every text it draws."""
    found: list[str] = []
    logger, handler = logging.getLogger("matplotlib"), BufferingHandler(sys.maxsize)
    handler.setLevel(logging.WARNING)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield found
    finally:
        logger.removeHandler(handler)
    found += [record.getMessage() for record in handler.buffer]
    found += [str(one.message) for one in caught if one.category is UserWarning]


def plain_warnings(complaints: list[str]) -> list[str]:
    """Return one warning for each kind of complaint."""
    found = []
    for text in complaints:
        for word, plain in _PLAIN_WARNINGS.items():
            if word in text.lower():
                text = plain
                break
        found.append(text)
    return list(dict.fromkeys(found))


def colours(count: int) -> list[str]:
    """Return the style's colours, or steps along viridis if it has too few."""
    palette = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", [])
    if count <= len(palette):
        return [to_hex(colour) for colour in palette[:count]]
    steps = max(count - 1, 1)
    return [to_hex(matplotlib.colormaps["viridis"](0.9 * i / steps)) for i in range(count)]


def ink() -> str:
    """Return the colour of the style's text, which shows on its background. It is usually black."""
    return to_hex(matplotlib.rcParams["text.color"])


def user_text(text: str) -> str:
    """Keep each $...$ that is valid maths, and make every other $ a plain sign.

    As in Pandoc, maths has no space just inside its signs and no digit just after them, so
    "$5 to $10" is two prices.
    """

    def escape(match: re.Match[str]) -> str:
        if match[1]:
            try:
                MathTextParser("path").parse(match[0])
            except ValueError:
                pass
            else:
                return match[0]
        return match[0].replace(r"\$", "$").replace("$", r"\$")

    return re.sub(r"\\\$|\$(?!\s)([^$\n]+)(?<![\s\\])\$(?!\d)|\$", escape, text)


def figure_paths(stem: Path, formats: str) -> list[Path]:
    """Return a figure's file for each of a comma-separated list of formats."""
    kinds = [kind.strip().lower() for kind in formats.split(",")]
    for kind in kinds:
        if kind not in _METADATA:
            raise InputError(f"'{kind}' is not a figure format; use pdf, png or svg")
    return [stem.with_name(f"{stem.name}.{kind}") for kind in kinds]


def save(figure: Figure, paths: list[Path], style: Style | None = None) -> list[str]:
    """Write a figure atomically, in the format of each path's ending. Return any warnings."""
    with styled(style) as complaints:
        # Laid out once, so that a file does not depend on which others are written.
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        for path in paths:
            kind = path.suffix[1:].lower()
            with replacing(path) as temporary:
                figure.savefig(temporary, format=kind, metadata=_METADATA[kind])
    return plain_warnings(complaints)


def shortened(labels: list[str], most: int) -> list[str]:
    """Return labels of at most about this length, which differ wherever the whole ones do."""
    for head in most - 1, most // 2, 0:
        tail = most - 1 - head
        short = [t if len(t) <= most else f"{t[:head]}…{t[len(t) - tail :]}" for t in labels]
        if len(set(short)) == len(set(labels)):
            return short
    # They differ only in the middle, so what they all share at the start goes.
    start = len(commonprefix(labels))  # noqa: RUF071 (these are no paths)
    lead = "…" if start else ""
    short = [lead + text[start : start + most - 2] + "…" for text in labels]
    if len(set(short)) == len(set(labels)):
        return short
    return [f"{text[: most - 5]}… ({labels.index(text) + 1})" for text in labels]
