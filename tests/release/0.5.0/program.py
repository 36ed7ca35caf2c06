"""A program written against release 0.5.0: each argument, flag and field that it added.

`python program.py` prints what it finds. `answers.json` is what that release printed, so this file
may be tidied but must not be adapted to a later release. What stands under "errors" may only fall.
"""

import contextlib
import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import rie_cli

rng = np.random.default_rng(50)
LOADINGS = rng.standard_normal((20, 3))
TRUTH = LOADINGS @ LOADINGS.T + np.diag(rng.uniform(0.5, 2, 20))
ROWS = rng.standard_normal((120, 20)) @ np.linalg.cholesky(TRUTH).T
WEIGHTS = rng.uniform(0.2, 1, 120)
GRID = {"r1": 2, "r2": 0.25, "delta": 0.1, "m": 24, "line_points": 0}


def rie(line):
    command = [sys.executable, "-m", "rie_cli", *line.split()]
    return subprocess.run(command, capture_output=True, check=True, text=True).stdout


def errors():
    fits = {
        "weighted": rie_cli.Covariance().fit(ROWS, sample_weight=WEIGHTS),
        "definite": rie_cli.Covariance(definite=True).fit(ROWS[:15]),
    }
    return {name: float(np.linalg.norm(fit.covariance_ - TRUTH)) for name, fit in fits.items()}


def covariance():
    fit = rie_cli.Covariance(True, False, True).fit(ROWS, None, WEIGHTS)
    norms = [fit.error_norm(TRUTH, "frobenius", False, False), fit.error_norm(TRUTH, "spectral")]
    difference = fit.covariance_ - TRUTH
    wanted = [np.linalg.norm(difference), np.linalg.norm(difference, 2) ** 2 / 20]
    return {
        "location": fit.location_[:3].tolist(),
        "variances": fit.covariance_.diagonal()[:3].tolist(),
        "methods": [np.allclose(fit.get_precision(), fit.precision_), np.allclose(norms, wanted)],
        "fitted": [fit.get_params()["definite"], fit.notes_, fit.warnings_],
    }


def covariance_command():
    pd.DataFrame(ROWS).add_prefix("s").assign(w=WEIGHTS).to_csv("rows.csv", index=False)
    found = {}
    for flags in "--weights w --definite", "--half-life 100 --keep w":
        summary = json.loads(rie(f"covariance rows.csv {flags} -o out.csv --force --json"))
        found[flags] = [summary["variables"], pd.read_csv("out.csv").iloc[0, 1]]
    return found


def solvers():
    told = "m", "p", "delta", "sigma", "r1", "r2", "symmetric", "rank", "amount"

    def solver(y, problem):
        noise = problem.rng.normal(size=(problem.m, problem.p))
        gain = sum(float(getattr(problem, name)) for name in told) / 200
        return gain * problem.adjoint(y - problem.measure(0.01 * noise))

    found = {}
    for keys in {}, {"observed": 0.7}, {"measured": 0.7}:
        dots = rie_cli.run(GRID | keys | {"estimators": "linear", "solvers": solver}, jobs=1)
        found[str(keys)] = [list(dots), dots["estimator"][1], dots["mse"][1], dots["status"][1]]
    return found


def noises():
    keys = {"r1": 2, "r2": 0.2, "delta": 1}
    law = rie_cli.spectral_law(2, delta=1, prior="orthogonal", noise="factorized r2=0.2")
    Path("values.txt").write_text("1\n3\n")
    flags = "--r1 2 --r2 0.2 --delta 1 --noise spectrum --noise-spectrum values.txt"
    header, row = rie(f"theory {flags}").split()
    rie(f"spectrum {flags} --m 20 --format png")
    signal, y = rie_cli.draw(10, **keys, noise="spectrum", noise_spectrum=[1, 3])
    return {
        "line": float(rie_cli.mmse(**keys, noise="spectrum", noise_spectrum=[1, 3]).round(6)),
        "law": [law.atoms().round(6).tolist(), round(law.mmse(), 6)],
        "command": [header, round(float(row.split(",")[3]), 6)],
        "spectrum": sorted(path.name for path in Path("results/spectrum").iterdir()),
        "draw": [float(np.sum(signal**2)), float(np.sum((y - signal) ** 2))],
    }


def figures():
    keys = {"xlabel": "noise", "ylabel": "$E$", "size": [5, 4], "legend": {"nuclear": "convex"}}
    grid = GRID | {"delta": [0.1, 1], "estimators": ["paper", "nuclear"], "plot": keys}
    rie_cli.run(grid, out="folder", jobs=1)
    Path("own.mplstyle").write_text("axes.prop_cycle: cycler(color=['red', 'blue'])\n")
    figure = rie_cli.plot("folder", style="own.mplstyle")
    axes = figure.axes[0]
    rie("plot folder --style ggplot --set plot.size=4,3 --set plot.legend.paper=best --format svg")
    return {
        "labels": [axes.get_xlabel(), axes.get_ylabel(), figure.get_size_inches().tolist()],
        "legend": [text.get_text() for text in axes.get_legend().get_texts()[:2]],
        "colour": axes.lines[0].get_color(),
        "command": [word in Path("folder/folder.svg").read_text() for word in ("288pt", "best")],
    }


def denoising():
    signal = rng.standard_normal((120, 3)) @ rng.standard_normal((3, 40))
    return rie_cli.denoise(signal + 0.5 * rng.standard_normal(signal.shape)).is_bound


if __name__ == "__main__":
    warnings.simplefilter("ignore", rie_cli.RieWarning)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        parts = errors, covariance, covariance_command, solvers, noises, figures, denoising
        print(json.dumps({part.__name__: part() for part in parts}, indent=1))
