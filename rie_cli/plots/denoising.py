"""A user's spectrum against pure noise, and what the denoiser did to it."""

import numpy as np
from matplotlib.figure import Figure

from rie_cli.denoising.matrix import Denoised
from rie_cli.plots.style import BLUE, GREY, SKY, VERMILION, styled
from rie_cli.shrinkers.bulk import noise_law


def denoising_figure(result: Denoised, symmetric: bool) -> Figure:
    """Draw the histogram near the noise, and the shrinkage curve, in units of σ."""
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
    name = f"{'eigenvalue' if symmetric else 'singular value'} / $\\sigma$"
    with styled():
        figure = Figure(figsize=(10.1, 3.7))
        left, right = figure.subplots(1, 2)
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
        figure.suptitle(f"$\\sigma$ = {result.sigma:.4g},  estimated error left {result.rmse:.3g}")
    return figure
