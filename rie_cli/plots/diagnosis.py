"""A user's spectrum against pure noise, what the denoiser did to it, and the noise levels."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rie_cli.arrays import Floats
from rie_cli.denoising.result import Denoised, mean_levels
from rie_cli.fitting.covariance import AXES
from rie_cli.plots.style import BLUE, GREY, SKY, VERMILION, styled
from rie_cli.shrinkers.bulk import noise_law

_MOST_POINTS = 2000


def denoising_figure(result: Denoised, symmetric: bool) -> Figure:
    """Draw the histogram near the noise, the shrinkage curve, and each line's noise level."""
    unit = result.sigma or 1.0
    y, xi = result.singular_values / unit, result.denoised_values / unit
    m, p = sorted(max(side, 1) for side in result.core_shape)
    nodes, weights = noise_law(m, p)
    density = weights / np.gradient(nodes)
    if symmetric:
        nodes, density = np.append(-nodes[::-1], nodes), np.append(density[::-1], density) / 2
    low, edge = nodes[0], nodes[-1]
    reach = 0.6 * (edge - low)
    window = (low - reach if symmetric else max(low - reach / 3, 0), edge + reach)
    whitened = "" if result.noise == "white" else "whitened "
    name = f"{whitened}{'eigenvalue' if symmetric else 'singular value'} / $\\sigma$"
    with styled():
        figure = Figure(figsize=(10.1, 6.2))
        (left, right), lower = figure.subplots(2, 2, height_ratios=(3, 2))
        bins = np.linspace(*window, 12 + 2 * int(np.sqrt(m)))
        outside = np.sum((y < window[0]) | (y > window[1]))
        left.hist(y, bins.tolist(), color=SKY, alpha=0.7, label=f"data ({outside} out of view)")
        left.plot(nodes, density * (bins[1] - bins[0]), color=VERMILION, label="pure noise")
        left.set(xlabel=name, ylabel="count")

        # A few huge values are hardly shrunk, and would squeeze the rest into a corner.
        near = np.abs(y) <= max(4 * edge, np.quantile(np.append(np.abs(y), 0), 0.95))
        label = f"denoised ({np.sum(~near)} out of view)"
        right.plot(y[near], y[near], color="black", linewidth=0.6, label="no shrinkage")
        right.plot(y[near], xi[near], ".-", color=BLUE, linewidth=0.8, label=label)
        right.axvline(edge, color=GREY, linestyle="--", linewidth=0.8, label="noise edge")
        right.set(xlabel=name, ylabel=r"denoised value / $\sigma$")
        left.legend()
        right.legend()
        for axis, axes in enumerate(lower):
            _draw_levels(axes, mean_levels(result, axis), AXES[axis])
        figure.suptitle(
            f"{result.noise} noise,  $\\sigma$ = {result.sigma:.4g},  rank {result.rank},  "
            f"estimated error left {result.rmse:.3g}"
        )
    return figure


def _draw_levels(axes: Axes, levels: Floats, side: str) -> None:
    step = 1 + len(levels) // _MOST_POINTS
    starts = np.arange(0, len(levels), step)
    # The loudest line of each group, so that a few noisy ones stay in view.
    shown = np.maximum.reduceat(levels, starts)
    axes.plot(starts + 1, np.where(shown > 0, shown, np.nan), ".", color=BLUE)
    axes.set(xlabel=side, ylabel="noise level")
    if shown.any() and shown.max() > 10 * shown[shown > 0].min():
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.15 * shown.max() or 1)
