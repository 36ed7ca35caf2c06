"""Metrics against their definitions and their lines, and what a folder keeps of them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rie_cli import InputError, RieError, mmse, plot, run
from tests.commands import rows, tables

GRID = {"r1": 2, "r2": 0.25, "delta": 0.5, "m": 24, "line_points": 0}
CONFIG = "r1: 2\nr2: 0.25\ndelta: [0.5, 1]\nm: 12\nline_points: 0\nestimators: [paper, linear]\n"
MINE = """
import os
import numpy as np

def worst(estimate, signal, problem, times=1):
    return times * np.abs(estimate - signal).max()

def failing(estimate, signal, problem):
    return estimate

def exiting(estimate, signal, problem):
    os._exit(0)
"""


def halved(y, problem):
    return y / 2


def halved_whole(y, problem):
    return y / 2


def cosine(estimate, signal, problem):
    assert estimate.shape == signal.shape == (problem.m, problem.p)
    return np.sum(estimate * signal) / np.linalg.norm(estimate) / np.linalg.norm(signal)


def largest(estimate, signal, problem):
    return np.linalg.svd(estimate - signal, compute_uv=False)[0]


@pytest.mark.parametrize(
    "keys", [{}, {"r1": 0.5}, {"r1": 1, "symmetric": True}, {"noise": "sign"}, {"r2": 2}]
)
def test_the_short_cuts_give_what_whole_matrices_do(keys):
    metrics = ["overlap", "train_mse", "spectral_error", cosine, largest]
    dots = run(GRID | keys | {"estimators": halved, "solvers": halved_whole, "metrics": metrics})
    for name in "mse", "overlap", "train_mse", "spectral_error":
        assert dots[name][0] == pytest.approx(dots[name][1], rel=1e-7), name
    np.testing.assert_allclose(dots["overlap"], dots["python:cosine"], rtol=1e-7)
    np.testing.assert_allclose(dots["spectral_error"], dots["python:largest"], rtol=1e-7)


@pytest.mark.parametrize("keys", [{"m": 80}, {"m": 100, "observed": 0.5}, {"m": 40, "measured": 2}])
def test_the_truth_has_the_noise_as_its_residual_and_zero_has_no_overlap(keys):
    def planted(y, problem, signal):
        return signal

    def zero(y, problem):
        return np.zeros((problem.m, problem.p))

    config = {"solvers": [planted, zero], "metrics": ["overlap", "train_mse", "seconds"]}
    dots = run(GRID | keys | config | {"estimators": "linear"})
    assert (dots["mse"][1], dots["overlap"][1], dots["overlap"][2]) == (0, 1, 0)
    assert dots["train_mse"][1] == pytest.approx(0.5, rel=0.05)
    assert (dots["seconds"] > 0).all()


def test_lines_against_closed_forms():
    keys = {"r1": 2, "r2": 0.2, "delta": [1e-10, 0.3], "line_points": 0}
    theory = run(keys | {"estimators": ["paper", "linear"], "metrics": ["overlap", "train_mse"]})
    delta, least = theory["delta"], mmse(2, 0.2, theory["delta"])
    np.testing.assert_allclose(theory["overlap_paper"], np.sqrt(1 - least))
    np.testing.assert_allclose(theory["train_mse_paper"], delta - least, rtol=1e-6)
    np.testing.assert_allclose(theory["overlap_linear"], (1 + delta) ** -0.5, rtol=1e-6)
    assert theory["train_mse_linear"][1] == pytest.approx(0.3**2 / 1.3, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"observed": 0.7}, {"measured": 0.7}])
def test_dots_meet_their_lines(tmp_path, keys):
    names = ["paper", "nuclear", "linear", "gd-shrinker"]
    config = {"m": 120, "trials": 4, "estimators": names, "metrics": ["overlap", "train_mse"]}
    means = pd.DataFrame(run(GRID | keys | config, out=tmp_path)).groupby("estimator")
    theory = pd.read_csv(tmp_path / "theory.csv").iloc[0]
    for name, dots in means:
        assert dots["overlap"].mean() == pytest.approx(theory[f"overlap_{name}"], rel=0.015)
        assert dots["train_mse"].mean() == pytest.approx(theory[f"train_mse_{name}"], rel=0.05)


@pytest.fixture
def sweep(rie):
    Path("mine.py").write_text(MINE)

    def go(metrics="", flags=""):
        Path("c.yaml").write_text(CONFIG + (metrics and f"metrics: [{metrics}]\n"))
        return rie(f"sweep c.yaml -o out {flags}")

    return go


def test_adding_removing_and_editing_a_metric_loses_nothing(sweep):
    sweep().ok()
    plain = tables("out")
    # A stored error stays, even where computing it again would give another.
    path, stored = Path("out/simulation.csv"), rows("out/simulation.csv")[0]["mse"]
    path.write_text(path.read_text().replace(stored, "0.125"))
    assert "2 to run" in sweep("overlap, mine.py:worst").ok()
    assert rows(path)[0]["mse"] == "0.125"
    path.write_text(path.read_text().replace(",0.125,", f",{stored},"))
    first = rows(path)

    assert "0 to run" in sweep().ok()
    assert plain.items() < tables("out").items()
    assert "0 to run" in sweep("overlap").ok()

    Path("mine.py").write_text(MINE.replace("times=1", "times=2"))
    assert "2 to run" in sweep("mine.py:worst").ok()
    assert float(rows(path)[0]["mine.py:worst"]) == pytest.approx(
        2 * float(first[0]["mine.py:worst"])
    )
    Path("mine.py").write_text(MINE)
    assert "0 to run" in sweep("overlap, mine.py:worst").ok()
    assert rows(path) == first


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("failing", "return one real number"),
        pytest.param("exiting", "worker died", marks=[pytest.mark.workers, pytest.mark.slow]),
    ],
)
def test_a_metric_that_fails_costs_only_its_own_cells(sweep, name, words):
    ran = sweep(f"overlap, mine.py:{name}", "--set delta=1 --set estimators=paper")
    assert ran.status == 1
    assert f"mine.py:{name} of paper at" in ran.err
    assert words in ran.err
    (row,) = rows("out/simulation.csv")
    assert (bool(row["mse"]), bool(row["overlap"]), row[f"mine.py:{name}"]) == (True, True, "")


def test_what_is_no_metric_or_does_not_fit_is_refused(sweep):
    sweep("overlpa").refused("did you mean 'overlap'")
    sweep("mine.py:worst times").refused("a metric takes no axis")
    sweep("", "--set plot.y=overlap").refused("add it to metrics")
    wide = "--set r1=1e5 --m 2000 --dry-run"
    sweep("overlap, train_mse", wide).ok()
    sweep("spectral_error", wide).refused("memory", "drop the metrics")
    assert not Path("out").exists()


def reporting(y, problem):
    report = {"Loss": problem.delta, "converged": problem.delta < 1}
    return y / 2, report | ({"late": np.float32(3)} if problem.delta > 1 else {})


@pytest.mark.filterwarnings("ignore:.*did not converge")
def test_a_solvers_report_gives_columns_a_status_and_a_figure(tmp_path):
    config = GRID | {"delta": [0.5, 2], "solvers": reporting, "plot": {"y": "Loss"}}
    dots = run(config, out=tmp_path)
    np.testing.assert_array_equal(dots["Loss"], [np.nan, 0.5, np.nan, 2])
    np.testing.assert_array_equal(dots["late"], [np.nan, np.nan, np.nan, 3])
    assert dots["status"].tolist() == ["ok", "ok", "ok", "unconverged"]
    (axes,) = plot(tmp_path).axes
    assert axes.get_ylabel() == "Loss"
    assert axes.containers[0].lines[0].get_ydata().tolist() == [0.5, 2]

    run(config | {"plot": {"y": "Lost"}}, out=tmp_path)
    with pytest.raises(InputError, match="did you mean 'Loss'"):
        plot(tmp_path)


@pytest.mark.parametrize(
    ("report", "words"),
    [
        ({"mse": 1}, "'mse', a name that is taken"),
        ({"Delta": 1}, "taken"),
        ({"overlap": 1}, "taken"),
        ({"my loss": 1}, "one word"),
        ({"loss": [1, 2]}, "for 'loss'.*one real number"),
        ({"converged": "no"}, "True or False"),
    ],
)
def test_a_bad_report_names_its_solver(report, words):
    with pytest.raises(RieError, match=f"python:lambda.*{words}"):
        run(GRID | {"solvers": lambda y, problem: (y, report)})


def test_a_first_argument_named_signal_is_still_the_data():
    assert run(GRID | {"solvers": lambda signal, problem: signal})["mse"][1] > 0.4
