import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rie_cli
from tests.commands import ROOT, rows


def test_theory_prints_every_combination_at_full_precision(rie):
    table = list(csv.DictReader(rie("theory --r1 2,0.5 --r2 0.2 --delta 0.1,1e1").ok().split()))
    expected = rie_cli.mmse([[2], [0.5]], 0.2, [0.1, 10]).ravel().tolist()
    assert [float(row["mmse"]) for row in table] == expected


def test_theory_with_a_spectrum_and_information(rie):
    Path("s.txt").write_text("1\n3\n")
    line = "theory --r1 2 --delta 0.1 --prior spectrum --spectrum s.txt --information"
    (row,) = csv.DictReader(rie(line).ok().split())
    law = rie_cli.spectral_law(2, delta=0.1, prior="spectrum", spectrum=[1, 3])
    found = [float(row[name]) for name in ("mmse", "mutual_information", "hciz")]
    assert found == [law.mmse(), law.mutual_information(), law.hciz()]


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("theory --r1 2 --r2 0.2 --delta 1,-1", "positive"),
        ("theory --r1 2 --r2 0.2 --delta a", "list of numbers"),
        ("theory --r1 2 --r2 0.2 --delta 1e30", "range"),
        ("theory --r1 2 --delta 1", "r2"),
        ("theory --r1 1 --r2 1 --delta 1 --observed 1.5", "observed"),
        ("theory --r1 1 --r2 1 --delta log:0:1:3", "range"),
        ("theory --r1 1 --r2 1 --delta 1 --delta-r2 1", "keep one"),
        ("theory --r1 1 --delta 1 --prior a.py:b", "only a sweep"),
        ("theory --r1 1 --delta 1 --prior spectrum --spectrum none", "none"),
        ("theory --r1 1 --delta 1 --prior spectrum --spectrum bad.txt", "line 2"),
        ("theory --detla 1", "--delta"),
        ("spectrum --r1 2 --r2 0.2 --delta 1 --m 3000000", "memory"),
        ("spectrum --r1 2 --r2 1e-5 --delta 1", "rounds to 0"),
        ("sweep none.yaml", "none.yaml"),
        ("sweep . --jobs 0", "--jobs"),
        ("nothing", "nothing"),
    ],
)
def test_bad_arguments_get_one_line(rie, line, word):
    Path("bad.txt").write_text("1\n2,5\n")
    ran = rie(line)
    ran.refused(word)
    assert not ran.out


@pytest.mark.parametrize("options", ["--r1 2 --r2 0.2", "--prior orthogonal --symmetric"])
def test_spectrum(rie, options):
    line = f"spectrum {options} --delta 0.3 --m 300 --format png"
    rie(line).ok()
    curve, dots = (
        np.genfromtxt(f"results/spectrum/{name}.csv", delimiter=",", names=True)
        for name in ("spectrum", "instance")
    )
    assert np.trapezoid(curve["density"], curve["y"]) == pytest.approx(1, abs=1e-3)
    assert np.std(dots["xi"] - dots["overlap"]) < 0.05
    assert len(rows("results/spectrum/support.csv")) == 2
    assert Path("results/spectrum/spectrum.png").stat().st_size
    rie(line).refused("--force")


def test_init_writes_the_configs_and_spares_edits(rie):
    rie("init mine").ok()
    shipped = {path.name: path.read_bytes() for path in (ROOT / "configs").glob("[!_]*.*")}
    assert {path.name: path.read_bytes() for path in Path("mine").iterdir()} == shipped
    Path("mine/fig2.yaml").write_text("edited")
    rie("init mine").refused("fig2.yaml", "--force")
    assert Path("mine/fig2.yaml").read_text() == "edited"


@pytest.mark.parametrize(
    "command", ["", "sweep", "plot", "theory", "spectrum", "denoise", "covariance", "init"]
)
def test_each_help_has_an_example(rie, command):
    assert f"rie {command}" in rie(f"{command} --help").ok().partition("Example:")[2]


def test_version(rie):
    assert rie("--version").ok() == f"rie {rie_cli.__version__}\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "absent"), [("cli.app", "numpy"), ("api", "matplotlib"), ("api", "typer")]
)
def test_imports_stay_light(module, absent):
    code = f"import sys, rie_cli.{module}; sys.exit('{absent}' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text()
    for name in rie_cli.__all__:
        assert getattr(rie_cli, name).__doc__
        assert f"`{name}" in manual
