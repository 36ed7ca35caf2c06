"""Keywords as axes, panels with keys of their own, and axes as papers draw them."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

from rie_cli import mmse, plot, run
from tests.commands import Started, finish, rows, saved, tables, wait_until
from tests.experiments.sweep.helpers import EVERYTHING, VARIED

GRID = "r1: 2\nr2: 0.25\ndelta: 1\nm: 12\n"


@pytest.fixture
def sweep(rie):
    Path("mine.py").write_text(VARIED)

    def go(config, flags=""):
        Path("c.yaml").write_text(config)
        return rie(f"sweep c.yaml -o out {flags}")

    return go


def column(name, table="simulation"):
    return [row[name] for row in rows(f"out/{table}.csv")]


def dots_of(axes):
    return [dots.lines[0].get_xydata().astype(float) for dots in axes.containers]


def test_a_varied_keyword_gives_the_rows_of_its_names_typed_out(sweep):
    sweep(GRID + "vary: {steps: {log: [10, 100], points: 3}}\nsolvers: mine.py:halving steps").ok()
    names = [f"mine.py:halving steps={steps}" for steps in (10, 32, 100)]
    assert column("estimator") == ["paper", *names]
    assert column("steps") == ["", "10", "32", "100"]
    assert len(set(column("instance"))) == 1
    assert " 0 to run" in sweep(GRID + f"solvers: [{', '.join(names)}]").ok()
    assert "steps" not in rows("out/simulation.csv")[0]


def test_a_line_follows_a_keyword_finely_and_other_methods_are_level(sweep):
    methods = "estimators: [paper, mine.py:scaled by]\nsolvers: mine.py:halving\n"
    sweep(GRID + methods + "vary: {by: [0.2, 0.5, 1]}\nline_points: 9\n").ok()
    (axes,) = plot("out").axes
    level, (by, error) = axes.lines[0].get_ydata(), axes.lines[1].get_xydata().T
    assert axes.get_xlabel() == "by"
    np.testing.assert_allclose(level, mmse(2, 0.25, 1))
    assert len(set(by)) == 9
    np.testing.assert_allclose(error, (1 - by) ** 2 + by**2, rtol=1e-6)
    assert [len(dots) for dots in dots_of(axes)] == [1, 3, 1]

    sweep(GRID + methods + "vary: {by: [0, 1, 2]}\nline_points: 9\n").ok()
    assert not rows("out/lines.csv")


def test_a_keyword_named_like_a_parameter_gets_a_prefix(sweep):
    config = GRID + "estimators: paper delta\nvary: {delta: [0.5, 1, 2]}\nline_points: 0\n"
    sweep(config + "plot: {x: vary.delta}").ok()
    assert (column("delta"), column("vary.delta")) == (["1.0"] * 3, ["0.5", "1", "2"])
    x, y = plot("out").axes[0].lines[0].get_xydata().T
    assert x[y.argmin()] == 1
    sweep(config, "--set vary.delta=0.5x,2x --set delta=1,2").ok()
    assert column("estimator")[:2] == ["paper delta=0.5x", "paper delta=2x"]


@pytest.mark.slow
def test_a_keyword_of_a_prior_or_a_noise_changes_the_instance(sweep):
    config = "r1: 2\ndelta: 1\nm: 12\nvary: {k: [1, 3]}\nline_points: 0\npanels:\n"
    sweep(config + "- prior: mine.py:low k\n- {prior: gaussian, noise: mine.py:low k}").ok()
    assert column("prior")[:2] == column("noise")[2:] == ["mine.py:low k=1", "mine.py:low k=3"]
    assert (column("k"), len(set(column("instance")))) == (["1", "3"] * 2, 4)
    for axes in plot("out").axes:
        assert dots_of(axes)[0][:, 0].tolist() == [1, 3]
        assert np.diff(axes.lines[0].get_ydata()) > 0


def test_a_keyword_is_a_maps_side_is_paired_and_is_set(sweep):
    config = GRID + "estimators: mine.py:scaled by\nvary: {by: [0, 0.5]}\nline_points: 0\n"
    sweep(
        config + "metrics: overlap\nplot: {x: delta, map: by, y: overlap}", "--set delta=1,3"
    ).ok()
    cells = plot("out").axes[0].collections[0].get_array()
    assert cells.T.ravel().tolist() == [float(cell) for cell in column("overlap")]

    sweep(config + "paired: [delta, by]", "--set delta=1,3 --set by=0.5,0.25").ok()
    assert list(zip(column("delta"), column("by"), strict=True)) == [
        ("1.0", "0.5"),
        ("3.0", "0.25"),
    ]
    sweep(config, "--set by=log:1:10:3").ok()
    assert column("by") == ["1", "3", "10"]


def test_a_python_function_takes_the_axes_that_it_has_parameters_for():
    def scaled(y, problem, times, kind):
        assert type(times) is int
        return y * times * (kind == "on")

    vary = {"times": np.arange(2.0), "kind": ["on", "off"]}
    dots = run({"r1": 2, "r2": 0.25, "delta": 1, "m": 12, "estimators": scaled, "vary": vary})
    assert (dots["times"].tolist(), dots["kind"].tolist()) == ([0, 1] * 2, ["on"] * 2 + ["off"] * 2)
    assert dots["estimator"][1] == "python:scaled times=1 kind=on"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("vary: {steps: [1, 2]}", "nothing uses steps"),
        ("panels: [{vary: {by: 1}}, {estimators: mine.py:scaled by=1}]", "nothing uses by"),
        ("solvers: mine.py:halving steps", "steps has no value"),
        ("solvers: mine.py:halving step\nvary: {step: 1}", "step"),
        ("solvers: mine.py:halving steps\nvary: {steps: [[1]]}", "no value of a keyword"),
        ("solvers: mine.py:halving steps\nvary: {steps: []}", "empty"),
        ("vary: [steps]", "vary"),
        ("estimators: paper delta\nvary: {delta: [1, -1]}", "paper delta=-1"),
        ("estimators: mine.py:scaled by\nvary: {by: [a, b]}\nplot: {x: by}", "no axis"),
        ("plot: {xpower: 0}", "xpower"),
        ("plot: {yfactor: -1}", "yfactor"),
    ],
)
def test_what_has_no_meaning_is_refused(sweep, keys, words):
    sweep(GRID + keys).refused(words)


def test_panels_have_their_own_spectrum_methods_and_trials(sweep):
    Path("s.txt").write_text("0\n1\n")
    sweep(
        "r1: 2\nprior: spectrum\nspectrum: [1, 3]\ndelta: [0.5, 1]\nm: 12\nline_points: 0\n"
        "panels:\n- {trials: 3}\n- {estimators: [linear, paper]}\n- {spectrum: s.txt}\n"
    ).ok()
    assert column("estimator")[:4] == ["paper", "linear", "paper", "paper"]
    assert column("spectrum", "theory") == ["[1 3]"] * 2 + ["[0 1]"] * 2
    many, single, other = plot("out").axes
    errors = np.array(column("mse"), float)
    assert dots_of(many)[0][0, 1] == pytest.approx(errors[[0, 2, 3]].mean())
    assert dots_of(single)[1][0, 1] == errors[0]
    for axes, spectrum in (many, [1, 3]), (other, [0, 1]):
        expected = mmse(2, delta=[0.5, 1], prior="spectrum", spectrum=spectrum)
        np.testing.assert_allclose(axes.lines[0].get_ydata(), expected)


def test_factors_and_a_power_move_all_that_is_drawn(sweep):
    keys = "plot: {thresholds: true, xpower: -1, xfactor: 2, yfactor: 10}\nline_points: 0\n"
    sweep(GRID + keys, "--set delta=1,4,8").ok()
    (axes,) = plot("out").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == (r"2 / $\Delta$", "10 × MSE")
    line, *_, limit, threshold = (line.get_xydata() for line in axes.lines)
    delta = np.array([8, 4, 1])
    np.testing.assert_allclose(line.T, [2 / delta, 10 * mmse(2, 0.25, delta)])
    np.testing.assert_allclose(limit[:, 1], 10 * delta / (1 + delta))
    np.testing.assert_allclose(dots_of(axes)[0][::-1, 1], 10 * np.array(column("mse"), float))
    assert threshold[0, 0] == pytest.approx(2 * 0.25 / 2**0.5)


@pytest.mark.slow
def test_thresholds_of_recovery_need_no_amount_and_no_noise(sweep):
    sweep(
        "r1: 2\nr2: [0.2, 0.5]\nestimators: [paper, nuclear]\nline_points: 0\nplot: {y: recovery}"
    )
    paper, nuclear = (line.get_ydata() for line in plot("out").axes[0].lines)
    np.testing.assert_allclose(paper, [0.28, 0.625])
    # From the data of Erba and others (arXiv:2410.18858).
    assert nuclear[0] == pytest.approx(0.475278, abs=1e-4)


@pytest.mark.slow
def test_a_killed_sweep_of_all_this_resumes_to_the_unbroken_tables(rie, tmp_path, sweep):
    sweep(EVERYTHING).ok()
    Path("hold").touch()
    process = Started("sweep c.yaml -o broken --jobs 2", tmp_path)
    wait_until(lambda: saved(tmp_path / "broken") > 0)
    os.killpg(process.pid, signal.SIGKILL)
    finish(process)
    Path("hold").unlink()
    assert saved(tmp_path / "broken") < saved(tmp_path / "out")
    finish(Started("sweep c.yaml -o broken --jobs 2", tmp_path)).ok()
    assert tables("broken") == tables("out")
    assert not rie("plot broken --format png").err
