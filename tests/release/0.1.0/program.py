"""A user's program, written against release 0.1.0: each public function, flag and JSON field.

`python program.py` prints what it finds. `answers.json` is what that release printed, so
this file may be tidied but must not be adapted to a later release.
"""

import contextlib
import csv
import io
import json
import shlex
import sys
import tempfile
import warnings
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np

import rie_cli

CONFIG = Path(__file__).resolve().parent / "sweep.yaml"
rng = np.random.default_rng(0)
NOISY = rng.standard_normal((60, 3)) @ rng.standard_normal((3, 40)) + rng.standard_normal((60, 40))
SQUARE = NOISY[:40] + NOISY[:40].T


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


def theory():
    spectrum = {"prior": "spectrum", "spectrum": [1, 3]}
    law = rie_cli.spectral_law(r1=2, r2=0.2, delta=0.3)
    assert isinstance(law, rie_cli.SpectralLaw)
    return {
        "mmse": [*rie_cli.mmse(2, 0.2, [0.1, 1]), rie_cli.mmse(r1=2, delta=0.1, **spectrum)],
        "symmetric": rie_cli.mmse(r2=1, delta=0.5, symmetric=True),
        "information": [rie_cli.mutual_information(2, 0.2, 1), rie_cli.hciz(2, 0.2, 1)],
        "named": [f(r1=2, delta=1, **spectrum) for f in (rie_cli.mutual_information, rie_cli.hciz)],
        "limits": [rie_cli.scalar_mmse(delta=2), rie_cli.low_rank_mmse(r1=2, r2=0.1, delta=3)],
        "law": [*law.support().flat, law.density(0.8), law.shrinkage(3), law.stieltjes(1j).imag],
        "totals": [law.mmse(), law.mutual_information(), law.hciz()],
        "other law": rie_cli.spectral_law(delta=1, symmetric=True, **spectrum).mmse(),
    }


def denoising():
    calls = {
        "default": (NOISY, {}),
        "sigma": (NOISY, {"sigma": 1.0}),
        "shrinker": (NOISY, {"method": "gd-shrinker"}),
        "threshold": (NOISY, {"method": "gd-threshold"}),
        "paper": (NOISY, {"method": "paper", "r2": 0.05, "delta": 0.3}),
        "spectrum": (NOISY, {"method": "paper", "prior": "spectrum", "spectrum": [0, 0, 1]}),
        "symmetric": (SQUARE, {"symmetric": True}),
        "complex": (NOISY + 1j * NOISY[::-1], {}),
    }
    found = {}
    for name, (y, options) in calls.items():
        with warnings.catch_warnings(action="ignore", category=rie_cli.RieWarning):
            result = rie_cli.denoise(y=y, **options)
        assert isinstance(result, rie_cli.Denoised)
        found[name] = [
            *(result.sigma, result.rmse, *result.core_shape, len(result.warnings)),
            *(*result.singular_values[:2], *result.denoised_values[:2], *abs(result.matrix[0, :3])),
        ]
    kinds = rie_cli.InputError, rie_cli.SolverError
    found["errors"] = [issubclass(kind, rie_cli.RieError) for kind in kinds]
    found["errors"] += [issubclass(kinds[0], ValueError), issubclass(kinds[1], ArithmeticError)]
    return found


def columns(text, names):
    return [
        [float(row[n] or 0) for n in names.split()] for row in csv.DictReader(io.StringIO(text))
    ]


def denoise_command():
    np.savez("two.npz", a=NOISY, b=SQUARE)
    rows = [range(41), *([i, *row] for i, row in enumerate(NOISY))]
    text = "".join(";".join(map(str, row)).replace(".", ",") + "\n" for row in rows)
    Path("table.csv").write_text("прогон 1;2\n" + text, "cp1251")
    np.savetxt("bare.txt", NOISY)
    reading = "--header --labels --skip 1 --delimiter ';' --decimal , --encoding cp1251"
    lines = [
        "two.npz --key a --sigma 1 --plot p.png",
        "two.npz --key b --symmetric",
        "two.npz --key a --method paper --r2 0.05 --delta 0.3",
        "two.npz --key a --method paper --prior spectrum --spectrum values.txt",
        f"table.csv {reading}",
        "bare.txt --no-header --no-labels --delimiter space",
    ]
    found = {}
    for line in lines:
        summary = json.loads(rie(f"denoise {line} --out out.npy --force --json"))
        found[line] = [summary[k] for k in ("shape", "method", "sigma", "sigma_estimated", "rmse")]
        found[line] += [summary["out"], np.load("out.npy")[0, :2].tolist()]
        found[line] += [type(summary[k]).__name__ for k in ("rank", "notes", "warnings")]
    return found


def other_commands():
    point = "r1 r2 delta mmse scalar_mmse low_rank_mmse"
    both = rie("theory --r1 1,2 --r1 3 --r2 0.2 --delta 1 --information")
    own = rie("theory --symmetric --prior spectrum --spectrum values.txt --delta 1")
    rie("init configs --force")
    rie("spectrum --r1 2 --r2 0.2 --delta 0.3 --m 30 --seed 1 -o one --format svg")
    options = "--symmetric --prior spectrum --spectrum values.txt --delta 1 --m 30 --force"
    rie(f"spectrum {options} --format svg")
    rie(f"sweep {shlex.quote(str(CONFIG))} --dry-run")
    rie("sweep configs/fig2.yaml --no-simulate --jobs 1 --force -o two")
    Path("c.yaml").write_text("r1: 2\nr2: 0.5\ndelta: [1, 2]\nm: 100\n")
    rie("sweep c.yaml --m 10,20 --jobs 1")
    rie("plot results/c --out drawn --format svg")
    return {
        "theory": columns(both, f"{point} mutual_information hciz") + columns(own, point),
        "instance": columns(Path("one/instance.csv").read_text(), "y overlap xi")[-2:],
        "support": columns(Path("one/support.csv").read_text(), "low high"),
        "curve": columns(Path("one/spectrum.csv").read_text(), "y density xi")[50],
        "dots": columns(Path("results/c/simulation.csv").read_text(), "m p r trial seed mse"),
        "files": [
            Path(name).is_file() for name in ("drawn/c.svg", "results/spectrum/spectrum.svg")
        ],
        "version": rie("--version") == f"rie {rie_cli.__version__}\n",
        "scheduler": "--scheduler" in rie("sweep --help"),
    }


def answers():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("values.txt").write_text("0\n0\n1\n")
        return {
            part.__name__: part() for part in (theory, denoising, denoise_command, other_commands)
        }


if __name__ == "__main__":
    print(json.dumps(answers(), indent=1))
