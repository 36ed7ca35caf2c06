"""A program written against release 0.2.0: each function, flag and JSON field that it added.

`python program.py` prints what it finds. `answers.json` is what that release printed, so this file
may be tidied but must not be adapted to a later release. What stands under "errors" may only fall.
"""

import contextlib
import csv
import io
import json
import shlex
import sys
import tempfile
import warnings
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import rie_cli

HERE = Path(__file__).resolve().parent
rng = np.random.default_rng(20)
SIGNAL = rng.standard_normal((90, 3)) @ rng.standard_normal((3, 120))
WHITE = 0.5 * rng.standard_normal(SIGNAL.shape)
LEVELS = np.outer(rng.lognormal(0, 0.5, 90), rng.lognormal(0, 0.5, 120))
MEANS = 5 * LEVELS * (rng.gamma(1, 1, (90, 3)) @ rng.gamma(1, 1, (3, 120)))
COUNTS = rng.poisson(MEANS)
HOLED = np.where(rng.random(SIGNAL.shape) < 0.2, np.nan, SIGNAL + WHITE)
SPIKED = SIGNAL + WHITE + 30 * (rng.random(SIGNAL.shape) < 0.003)
CORRELATED = SIGNAL + lfilter([0.6], [1, -0.8], WHITE)
CASES = {
    "uneven": (SIGNAL, SIGNAL + LEVELS * WHITE, {}),
    "uneven, as asked": (SIGNAL, SIGNAL + LEVELS * WHITE, {"noise": "uneven"}),
    "levels of entries": (SIGNAL, SIGNAL + LEVELS * WHITE, {"sigma": LEVELS / 2}),
    "levels of columns": (SIGNAL, SIGNAL + LEVELS[0] * WHITE, {"sigma": LEVELS[0] / 2}),
    "correlated": (SIGNAL, CORRELATED, {}),
    "correlated, as asked": (SIGNAL, CORRELATED, {"noise": "correlated"}),
    "counts": (MEANS, COUNTS, {}),
    "counts, as asked": (MEANS, COUNTS, {"noise": "counts"}),
    "gaps": (SIGNAL, HOLED, {"fill": True}),
    "spikes": (SIGNAL, SPIKED, {"despike": True}),
}


def rie(line):
    (script,) = entry_points(group="console_scripts", name="rie")
    out, arguments = io.StringIO(), sys.argv
    sys.argv = ["rie", *shlex.split(line)]
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()) as err:
            script.load()()
    except SystemExit as stop:
        assert not stop.code, f"{line}: {err.getvalue()}"
    finally:
        sys.argv = arguments
    return out.getvalue()


def experiments():
    keys = {"r1": 2, "rank": 2, "delta_r2": 0.5, "noise": "sign", "factors": "student-5"}
    signal, y = rie_cli.draw(12, seed=1, observed=0.8, **keys)
    square = rie_cli.draw(m=6, symmetric=True, prior="spectrum", spectrum=[0, 1], delta=1)[1]
    config = {"r1": 2, "r2": 0.25, "delta": [0.1, 1]}
    dots = rie_cli.run(config | {"m": 12, "estimators": "paper r2=0.5"}, out="kept", jobs=1)
    theory = rie_cli.run(config=config, jobs=1)
    return {
        "draw": [*signal[0, :3], np.nansum(y), int(np.isnan(y).sum()), *square[0, :2]],
        "run": [dots[name].tolist() for name in ("mse", "mmse", "energy", "status", "instance")],
        "theory": theory["mmse"].tolist(),
        "kept": Path("kept/resolved.yaml").is_file(),
        "observed": rie_cli.mmse(2, 0.1, 0.3, observed=[0.3, 0.8]).tolist(),
        "rule": rie_cli.spectral_law(2, 0.2, 1).mse(lambda y: y / 3),
    }


@cache
def denoised(name):
    _, y, options = CASES[name]
    return rie_cli.denoise(y, **options)


def errors():
    found = {}
    for name, (signal, _, _) in CASES.items():
        found[name] = float(np.mean((denoised(name).matrix - signal) ** 2))
    return found


def results():
    found = {}
    for name in CASES:
        result = denoised(name)
        found[name] = [
            *(result.noise, isinstance(result.reason, str), isinstance(result.rank, int)),
            *(result.gaps, result.spikes > 0, result.held_out_rmse is None),
            *(result.noise_levels.shape, result.standard_errors.shape, result.as_input().shape),
        ]
    frame = pd.DataFrame(SIGNAL + WHITE).add_prefix("c").assign(site="a")
    white = rie_cli.denoise(frame, noise="white")
    found["white"] = [white.noise, white.rank, white.sigma, white.rmse, white.noise_levels[0, 0]]
    found["white"] += [*white.standard_errors[0, :2], *white.as_input().iloc[0, [0, -1]]]
    found["cube"] = rie_cli.denoise((SIGNAL + WHITE).reshape(9, 10, 120)).matrix[1, 2, 3]
    return found


def denoise_command():
    cells = (SIGNAL + WHITE)[:30, :24].round(3).astype(object)
    cells[3, 4], cells[5, 6] = "n.d.", -999
    rows = [["title"], ["id", *(f"c{j}" for j in range(24))], ["", *range(24)]]
    rows += [[f"r{i}", *row] for i, row in enumerate(cells.tolist())]
    Path("table.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    np.save("y.npy", SIGNAL + LEVELS * WHITE)
    np.save("levels.npy", LEVELS / 2)
    np.save("spiked.npy", SPIKED)
    table = "table.csv --header-rows 2 --fill --missing n.d."
    lines = [
        f"{table} --keep c0,4-5 --data c7 --keep-row r1 --data-row r2",
        f"{table} --lines 2-25 --not-missing=-999",
        "y.npy --noise uneven --noise-levels s.npy --standard-errors e.npy",
        "y.npy --sigma levels.npy",
        "spiked.npy --despike --noise white",
    ]
    found = {}
    for line in lines:
        summary = json.loads(rie(f"denoise {line} --force --json"))
        found[line] = [summary[key] for key in ("shape", "gaps", "sigma_estimated", "out")]
        kinds = "noise", "reason", "rank", "kept", "spikes", "held_out_rmse"
        found[line] += [type(summary[key]).__name__ for key in kinds]
    found["files"] = [np.load(name).shape for name in ("s.npy", "e.npy")]
    for ending in "parquet", "mtx", "csv.gz", "xlsx":
        rie(f"denoise y.npy --sigma 1 -o y.{ending}")
        found[ending] = json.loads(rie(f"denoise y.{ending} --sigma 1 --json"))["shape"]
    return found


def columns(text, names):
    return [[float(row[n]) for n in names.split()] for row in csv.DictReader(io.StringIO(text))]


def other_commands():
    theory = rie("theory --r1 2 --r2 0.2 --delta-r2 log:0.1:1:2 --observed linear:0.5:1:2")
    changes = "--set delta=1 --set observed= --set plot.x=delta --set prior=factorized"
    rie(f"sweep {shlex.quote(str(HERE / 'completion.yaml'))} {changes} -o set --jobs 1")
    return {
        "theory": columns(theory, "delta observed mmse scalar_mmse"),
        "set": columns(Path("set/simulation.csv").read_text(), "delta observed energy mmse mse"),
    }


def answers():
    parts = experiments, errors, results, denoise_command, other_commands
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        warnings.simplefilter("ignore", rie_cli.RieWarning)
        return {part.__name__: part() for part in parts}


if __name__ == "__main__":
    print(json.dumps(answers(), indent=1))
