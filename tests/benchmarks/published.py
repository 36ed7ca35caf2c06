"""Our curves and dots against the authors' data.

Run it with the folder that holds their `mmse/` and `simulation/` CSVs, which are in
github.com/PenombraET/rectangular_RIE. A subfolder `sensing/` may hold the curves of the sequels,
from github.com/SPOC-group: `erba_*.csv` and `maillard_0.5.csv`.
"""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from rie_cli import mmse
from rie_cli.experiments.problems import pose
from tests.benchmarks.timing import table
from tests.commands import ROOT, rows


def theirs(folder):
    for path in sorted(folder.glob("*.csv")):
        r1, r2 = map(float, re.search(r"RA([\d.]+)RB([\d.]+)\.csv", path.name).groups())
        for _, delta, value in np.loadtxt(path, delimiter=",", skiprows=1):
            yield r1, r2, delta, value


def ours():
    unique = {
        row["instance"]: [float(row[key]) for key in ("r1", "r2", "delta", "mse")]
        for name in ("fig1", "fig2", "fig3")
        for row in rows(ROOT / "results" / name / "simulation.csv")
    }
    return unique.values()


def summary(name, points):
    r1, r2, delta, value = np.array(list(points)).T
    gap = value / mmse(r1, r2, delta) - 1
    i = np.abs(gap).argmax()
    worst = f"{gap[i]:+.2%} at R1 = {r1[i]:g}, R2 = {r2[i]:g}, Δ = {delta[i]:.3g}"
    return [name, len(gap), f"{gap.mean():+.3%}", f"{np.median(np.abs(gap)):.3%}", worst]


def thresholds(published):
    """Yield the largest distance of the amounts from which a noiseless signal is recovered."""
    for name, column in ("paper", "alpha_BO"), ("nuclear", "alpha_MNNE"):
        shapes = published[["beta", "rho"]].values
        problems = [pose(r1=r1, r2=r2, delta=0, measured=1) for r1, r2 in shapes]
        ours = [p.recovery(None if name == "paper" else p.built_in(name), 500) for p in problems]
        yield [f"thresholds of {name}", len(ours), f"{np.abs(ours - published[column]).max():.1e}"]


def sensing(folder):
    """Yield the largest absolute distance of our line from each file of curves."""
    for path in sorted(folder.glob("*.csv")):
        curves = pd.read_csv(path)
        if "alpha_MNNE" in curves:
            yield from thresholds(curves[curves["rho"] > 0])
            continue
        curves = curves[curves["alpha"] > 0]
        if path.name.startswith("erba"):
            theirs = curves["mmse"]
            line = mmse(curves["beta"], curves["rho"], curves["delta"], measured=curves["alpha"])
        else:
            theirs = curves["gen_error"]
            line = mmse(r2=0.5, delta=0, symmetric=True, measured=2 * curves["alpha"])
        yield [path.name, len(line), f"{np.nanmax(np.abs(line - theirs)):.1e}"]


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    sets = {
        "the authors' curves": theirs(folder / "mmse"),
        "the authors' dots": theirs(folder / "simulation"),
        "our dots": ours(),
    }
    header = ["against our MMSE", "points", "mean", "median size", "worst"]
    table(header, [summary(*pair) for pair in sets.items()])
    table(["sensing", "points", "largest distance"], sensing(folder / "sensing"))
