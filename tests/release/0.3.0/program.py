"""A program written against release 0.3.0: each class, argument, flag and field that it added.

`python program.py` prints what it finds. `answers.json` is what that release printed, so this file
may be tidied but must not be adapted to a later release. What stands under "errors" may only fall.
"""

import contextlib
import json
import pickle
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import rie_cli

rng = np.random.default_rng(30)
SIGNAL = rng.standard_normal((150, 3)) @ rng.standard_normal((3, 80))
SMOOTH = 5 * gaussian_filter1d(SIGNAL, 6, axis=0)
WHITE = 0.5 * rng.standard_normal(SIGNAL.shape)
SERIAL = lfilter([0.6], [1, -0.8], WHITE)
LEVELS = rng.lognormal(0, 0.5, (150, 1)) * np.ones(80)
GAPS = rng.random(SIGNAL.shape) < 0.15
POSITIVE = np.exp(SIGNAL / 3)
MEANS = 4 * LEVELS * (rng.gamma(1, 1, (150, 3)) @ rng.gamma(1, 1, (3, 80)))
NOISES = {
    "white": (SIGNAL, SIGNAL + WHITE),
    "uneven": (SIGNAL, SIGNAL + LEVELS * WHITE),
    "correlated": (SIGNAL, SIGNAL + SERIAL),
    "uneven,correlated": (SIGNAL, SIGNAL + LEVELS * SERIAL),
    "relative": (POSITIVE, POSITIVE * np.exp(WHITE / 3)),
    "relative,uneven": (POSITIVE, POSITIVE * np.exp(LEVELS * WHITE / 4)),
    "relative,correlated": (POSITIVE, POSITIVE * np.exp(SERIAL / 3)),
    "relative,uneven,correlated": (POSITIVE, POSITIVE * np.exp(LEVELS * SERIAL / 4)),
    "counts": (MEANS, rng.poisson(MEANS)),
}


def squared_error(estimate, signal):
    return float(np.mean((estimate - signal) ** 2))


def errors():
    found = {}
    for noise, (signal, y) in NOISES.items():
        found[noise] = squared_error(rie_cli.denoise(y).matrix, signal)
        found[f"{noise}, as asked"] = squared_error(rie_cli.denoise(y, noise=noise).matrix, signal)
        new_rows = rie_cli.Denoiser(noise).fit(y[:110]).transform(y[110:])
        found[f"{noise}, new rows"] = squared_error(new_rows, signal[110:])
    for name, (y, options) in {
        "smooth": (SMOOTH + WHITE, {"smooth": True}),
        "smooth, uneven": (SMOOTH + LEVELS * WHITE, {"smooth": True}),
        "smooth, gaps": (np.where(GAPS, np.nan, SMOOTH + WHITE), {"smooth": True, "fill": True}),
        "a code for gaps": (np.where(GAPS, -99, SMOOTH + WHITE), {"missing": -99, "fill": True}),
    }.items():
        found[name] = squared_error(rie_cli.denoise(y, **options).matrix, SMOOTH)
    return found


def results():
    found = {name: rie_cli.denoise(y, noise=name).noise for name, (_, y) in NOISES.items()}
    smooth = rie_cli.denoise(SMOOTH + WHITE, smooth=True)
    found["smooth"] = [0 in smooth.smoothed_axes, 0 < smooth.removed < 1]
    spiked = SIGNAL + WHITE
    spiked[4, 7] += 40
    found["spikes"] = np.argwhere(rie_cli.denoise(spiked, despike=True).spike_mask).tolist()
    cube = xr.DataArray((SIGNAL + WHITE).T.reshape(80, 10, 15), dims=("time", "y", "x"))
    found["axis"] = [
        rie_cli.denoise(cube, axis="time").as_input().dims,
        rie_cli.denoise(cube.to_numpy(), axis=0).core_shape,
    ]
    return found


def denoiser():
    frame = pd.DataFrame(SIGNAL + WHITE).add_prefix("c").assign(site="a")
    fitted = rie_cli.Denoiser(noise="auto", sigma=None).fit(frame, None)
    fitted = pickle.loads(pickle.dumps(fitted))
    given = rie_cli.Denoiser().set_params(sigma=0.5).set_output(transform="pandas")
    by_column = rie_cli.Denoiser(sigma=np.full(80, 0.5)).fit(SIGNAL + WHITE)
    return {
        "fitted": [fitted.noise_, round(fitted.sigma_, 2), fitted.n_features_in_],
        "names": [*fitted.feature_names_in_[-2:], *fitted.get_feature_names_out()[:2]],
        "frame": [type(fitted.transform(frame)).__name__, fitted.transform(frame)["site"][3]],
        "given": [given.get_params(), given.fit_transform(SIGNAL + WHITE).columns[1], given.sigma_],
        "by column": [by_column.noise_, round(by_column.sigma_, 2), repr(rie_cli.Denoiser())],
    }


def own_functions():
    def half(y, problem):
        return y / 2

    def two_values(rng, m, p):
        return np.eye(m, p) * np.resize([1.0, 2.0], p)

    config = {"r1": 2, "delta": 1, "m": 12, "trials": 2}
    rule = rie_cli.run(config | {"r2": 0.25, "estimators": ["paper", half]}, jobs=1)
    prior = rie_cli.run(config | {"prior": two_values}, jobs=1)
    return [rule["estimator"].tolist(), rule["mse"].tolist(), prior["prior"].tolist()]


def flags():
    table = pd.DataFrame((SMOOTH + WHITE)[:, :30]).add_prefix("LFQ").assign(mass=LEVELS[:, 0])
    table.to_csv("table.csv", index=False)
    np.save("cube.npy", (SIGNAL + WHITE).T.reshape(80, 10, 15))
    found = {}
    for line in (
        "table.csv --only LFQ* --smooth --noise uneven,correlated",
        "cube.npy --axis 0 --despike --spike-mask mask.npy",
    ):
        command = [sys.executable, "-m", "rie_cli", "denoise", *line.split(), "--json"]
        summary = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        found[line] = [summary["shape"], summary["noise"]]
        found[line] += [type(summary[key]).__name__ for key in ("removed", "smoothed_axes")]
    found["mask"] = [Path("mask.npy").is_file(), np.load("mask.npy").shape]
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", rie_cli.RieWarning)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        parts = errors, results, denoiser, own_functions, flags
        print(json.dumps({part.__name__: part() for part in parts}, indent=1))
