"""Draws docs/denoising.png, the before-and-after picture."""

import numpy as np
from matplotlib.figure import Figure
from skimage import data

from rie_cli import denoise
from rie_cli.plots.style import styled
from tests.commands import ROOT

if __name__ == "__main__":
    clean, sigma = data.camera().astype(float), 40
    noisy = clean + sigma * np.random.default_rng(0).standard_normal(clean.shape)
    pictures = {
        "noisy": noisy,
        "Gavish–Donoho shrinker": denoise(noisy, sigma, method="gd-shrinker").matrix,
        "rie": denoise(noisy, sigma).matrix,
        "original": clean,
    }
    with styled():
        figure = Figure(figsize=(11, 3))
        for axes, (name, picture) in zip(figure.subplots(1, 4), pictures.items(), strict=True):
            error = np.sqrt(np.mean((picture - clean) ** 2))
            axes.imshow(picture, cmap="gray", vmin=0, vmax=255)
            axes.set_title(f"{name}, error {error:.1f}" if error else name)
            axes.set_axis_off()
        figure.savefig(ROOT / "docs/denoising.png", dpi=130)
