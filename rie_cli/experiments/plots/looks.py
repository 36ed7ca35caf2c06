"""The colours, dashes, markers and weights that a figure has, whatever its style."""

from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import Colormap, ListedColormap, to_hex, to_rgb

from rie_cli.files.figures import MARKERS, PALETTE, ink

FAINT = "#9A9A9A"
RECOVERED = "#F4D9C6"
"""The colour of exact recovery, which is in no colour map here."""
JOINED: Any = (0, (0.8, 3))
"""Sparse dots join the dots of a method that has no line."""
_DASHES: list[Any] = [
    *("-", "--", ":", "-."),
    *((0, (7, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 3)), (0, (7, 1, 3, 1)), (0, (1, 1, 1, 4))),
]
_FILLS = "none", "full", "left", "bottom", "right", "top"
_OPEN_SIZES = 2.0, 1.55, 1.45, 1.05, 1.45, 1.45, 1.45, 1.6, 1.6, 2.1
"""For each of `MARKERS`, over the style's size. At one place they nest or cross, so all show."""
_USUAL_WIDTH, _USUAL_SIZE = 1.2, 3
"""Widths and sizes are given for the project's own style, which has these, and follow any other."""
_DARK_SHARE = 0.82
"""The light end of a colour map is left out, since viridis's yellow is lost on white."""


def width(usual: float) -> float:
    """Return the width of a line in the present style."""
    return float(usual * (matplotlib.rcParams["lines.linewidth"] / _USUAL_WIDTH))


def size(usual: float) -> float:
    """Return the size of a marker in the present style."""
    return float(usual * (matplotlib.rcParams["lines.markersize"] / _USUAL_SIZE))


def font(share: float) -> float:
    """Return a share of the present style's size of font."""
    return float(share * matplotlib.rcParams["font.size"])


@dataclass(frozen=True)
class Look:
    """How one set of dots and its line are drawn. Dashes, markers and fills go by their place."""

    colour: str
    dash: int = 0
    shape: int = 0
    fill: int | None = None
    """None for small, solid dots."""

    @property
    def line(self) -> Any:
        """Its line style. After the usual ones come dashes with ever more dots."""
        if self.dash < len(_DASHES):
            return _DASHES[self.dash]
        dots, length = divmod(self.dash - len(_DASHES), 2)
        return 0, (3 + 3 * length, 1, *(1, 1) * (dots + 3))

    @property
    def dots(self) -> dict[str, Any]:
        """The keywords of its markers."""
        rounds, shape = divmod(self.shape, len(MARKERS))
        if self.fill is None:
            return {"marker": MARKERS[shape], "markeredgewidth": width(0.6)}
        return {
            "marker": MARKERS[shape],
            "markersize": size(_USUAL_SIZE * _OPEN_SIZES[shape]),
            "markeredgewidth": width(0.8),
            "fillstyle": _FILLS[(self.fill + rounds) % len(_FILLS)],
        }


def palette() -> list[str]:
    """Return the different colours of the style's cycle."""
    cycle = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", PALETTE)
    return list(dict.fromkeys(map(to_hex, cycle)))


def ordered_scale() -> Colormap:
    """Return the colours for ordered values: the style's map, or shades if it has one colour."""
    steps = np.linspace(0, 1, 200)
    if len(palette()) == 1:
        return ListedColormap([shade(palette()[0], step) for step in steps])
    colours = matplotlib.colormaps[matplotlib.rcParams["image.cmap"]](_DARK_SHARE * steps)
    is_visible = np.abs(colours[:, :3] - to_rgb(_paper())).max(axis=1) > 0.35
    return ListedColormap(colours[is_visible] if is_visible.sum() > 20 else colours)


def shade(colour: str, step: float) -> str:
    """Return a colour from a pale version of it, at 0, to a deep one, at 1."""
    base = np.array(to_rgb(colour))
    pale, deep = (
        0.5 * base + 0.5 * np.array(to_rgb(_paper())),
        0.75 * base + 0.25 * np.array(to_rgb(ink())),
    )
    return to_hex(tuple(pale + step * (deep - pale)))


def _paper() -> str:
    return to_hex(matplotlib.rcParams["axes.facecolor"])
