"""Moving dots a little sideways where one series would hide another."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.transforms import ScaledTranslation

from rie_cli.arrays import Floats

_HIDDEN = 0.006
"""Dots this close, as a share of the axes, hide each other: it is under half a marker."""
_OFTEN = 0.5
"""A series is moved if another hides this share of its dots. Curves that only meet stay put."""
_STEP, _WIDEST = 3.5, 16
"""The printer's points between moved series, and across all of them."""


def dodge(axes: Axes) -> None:
    """Spread the series that hide each other around their x. Scales and limits must be set."""
    series = [one for one in axes.containers if isinstance(one, ErrorbarContainer)]
    axes.autoscale_view()
    to_axes = axes.transScale + axes.transLimits
    groups: list[list[ErrorbarContainer]] = []
    places = {id(one): to_axes.transform(one.lines[0].get_xydata()) for one in series}
    for one in series:
        for group in groups:
            if any(_hides(places[id(one)], places[id(other)]) for other in group):
                group.append(one)
                break
        else:
            groups.append([one])

    for group in (group for group in groups if len(group) > 1):
        width = min(_STEP * (len(group) - 1), _WIDEST)
        for one, shift in zip(group, np.linspace(-width / 2, width / 2, len(group)), strict=True):
            moved = axes.transData + ScaledTranslation(shift / 72, 0, axes.figure.dpi_scale_trans)
            for artist in one.get_children():
                artist.set_transform(moved)


def _hides(first: Floats, second: Floats) -> bool:
    """Whether two series, as rows of (x, y) sorted by x, often have a dot in the same place."""
    _, in_first, in_second = np.intersect1d(first[:, 0], second[:, 0], return_indices=True)
    with np.errstate(invalid="ignore"):
        hidden = np.sum(np.abs(first[in_first, 1] - second[in_second, 1]) < _HIDDEN)
    return bool(hidden >= _OFTEN * min(len(first), len(second)))
