"""Curves: their lines against dense NumPy simulations, and their way through a folder."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rie_cli import InputError, draw, plot, run
from rie_cli.experiments.methods import steps
from rie_cli.experiments.methods.outcome import Outcome
from rie_cli.experiments.metrics import METRICS
from rie_cli.experiments.plots import pooling
from rie_cli.maths.simulation.instance import Instance
from tests.commands import rows, tables

POINT = {"r1": 2, "r2": 0.25, "delta": 0.5}
SPECTRUM = {"prior": "spectrum", "spectrum": [0, 0, 1, 3], "delta": 0.3}


def table(config, name, metric, **more):
    shown = config | {"metrics": metric, "plot": {"y": metric}} | more
    return pd.DataFrame(run(shown, table=name))


def distribution(line):
    """Return a line's distribution function."""
    points, atoms = line.dropna(subset="y"), line.dropna(subset="mass")
    x, y = points["x"].to_numpy(), points["y"].to_numpy()
    below = np.append(0, np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2))
    places, masses = atoms["x"].to_numpy(), atoms["mass"].to_numpy()
    return lambda at: np.interp(at, x, below) + (places <= at[:, None]) @ masses


def distance(values, line):
    at = np.linspace(values.min() - 0.1, values.max() + 0.1, 997)
    found = np.searchsorted(np.sort(values), at) / len(values)
    return np.abs(found - distribution(line)(at)).max()


def decomposed(matrix, symmetric):
    if symmetric:
        return np.linalg.eigh(matrix)
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return values[::-1], vectors[:, ::-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "config",
    [
        POINT,
        POINT | {"r1": 0.5},
        SPECTRUM | {"symmetric": True},
        SPECTRUM | {"r1": 1.5, "noise": "factorized r2=0.2"},
        {"symmetric": True, "r2": 2, "delta": 0, "samples": 0.5},
        POINT | {"samples": 2},
    ],
)
def test_the_density_is_that_of_dense_matrices(config):
    line = table(config, "curve_lines", "density")
    noisy = (draw(400, seed=seed, **config)[1] for seed in range(3))
    values = np.concatenate([decomposed(y, config.get("symmetric"))[0] for y in noisy])
    assert distribution(line)(np.array([np.inf])) == pytest.approx(1, abs=2e-3)
    assert distance(values, line) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("config", "method"),
    [
        (POINT, "paper"),
        (POINT, "gd-threshold"),
        (POINT | {"r1": 0.5}, "nuclear"),
        ({"symmetric": True, "r2": 0.25, "delta": 0.5}, "nuclear psd=true"),
        (POINT | {"measured": 0.7, "measurements": "fast"}, "nuclear penalty=0.3"),
        (POINT | {"observed": 0.6}, "nuclear penalty=0.3"),
        ({"symmetric": True, "r2": 2, "delta": 0, "samples": 0.5}, "linear"),
    ],
)
def test_an_estimates_spectrum_and_rank_meet_their_lines(tmp_path, config, method):
    shown = {"metrics": ["estimate_density", "rank_ratio"], "plot": {"y": "estimate_density"}}
    dots = run(config | shown | {"estimators": method, "m": 200, "trials": 2}, out=tmp_path)
    line, points = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("curve_lines", "curves"))
    assert distribution(line)(np.array([np.inf])) == pytest.approx(1, abs=5e-3)
    assert distance(points["x"].to_numpy(), line) < 0.03
    (theory,) = rows(tmp_path / "theory.csv")
    assert dots["rank_ratio"].mean() == pytest.approx(
        float(theory[f"rank_ratio_{method}"]), abs=0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize("quantile", [0.6, 0.9])
@pytest.mark.parametrize(
    "config",
    [
        SPECTRUM | {"symmetric": True},
        SPECTRUM | {"r1": 2},
        SPECTRUM | {"symmetric": True, "samples": 2},
        {"r1": 2, "r2": 2, "delta": 1},
        {"symmetric": True, "r2": 2, "delta": 0.2, "samples": 0.7},
    ],
)
def test_overlaps_of_vectors_are_those_of_dense_matrices(config, quantile):
    line = table(config, "curve_lines", f"vector_overlap quantile={quantile}").dropna(subset="y")
    found, expected = [], []
    for seed in range(4):
        signal, y = draw(300, seed=seed, **config)
        (_, true), (values, vectors) = (decomposed(a, config.get("symmetric")) for a in (signal, y))
        near = true[:, round(300 * quantile) - 4 : round(300 * quantile) + 3]
        used = slice(-200 if config.get("samples") == 0.7 else 0, None)
        found.append(300 * np.mean((near.T @ vectors[:, used]) ** 2, axis=0))
        expected.append(np.interp(values[used], line["x"], line["y"]))
    found, expected = (np.reshape(a, (4, 4, -1)).mean(axis=(0, 2)) for a in (found, expected))
    np.testing.assert_allclose(found, expected, rtol=0.1, atol=0.03)


def test_a_solvers_shrinkage_is_that_of_its_rule():
    config = POINT | {"m": 30, "estimators": "linear", "solvers": lambda y, problem: y / 1.5}
    linear, solver = (part for _, part in table(config, "curves", "shrinkage").groupby("estimator"))
    np.testing.assert_allclose(solver[["x", "y"]], linear[["x", "y"]], rtol=1e-8)


def test_three_curves_form_no_matrix_and_change_no_score(monkeypatch):
    config = POINT | {"m": 40, "estimators": ["paper", "nuclear"]}
    plain = run(config)["mse"]
    monkeypatch.delattr(Instance, "whole")
    asked = run(config | {"metrics": ["density", "shrinkage", "estimate_density", "rank_ratio"]})
    assert (asked["mse"] == plain).all()
    assert (asked["density"] == 40).all()


@pytest.mark.parametrize("is_log", [False, True])
def test_a_histogram_keeps_every_value(is_log):
    rng = np.random.default_rng(0)
    for _ in range(30):
        values = np.r_[rng.lognormal(size=rng.integers(1, 99)), np.zeros(rng.integers(9)), 1e3]
        curve = np.column_stack([values, np.full(len(values), 1 / len(values))])
        edges, heights, atoms = pooling.histogram([curve], is_log)
        assert heights @ np.diff(edges) + atoms[:, 1].sum() == pytest.approx(1)
        assert edges[-1] >= 1e3


CONFIG = "r1: 2\nr2: 0.25\ndelta: [0.3, 1]\nm: 20\nmetrics: density\nplot: {y: density}\n"


def test_curves_resume_wait_unused_and_return(rie):
    Path("c.yaml").write_text(CONFIG)
    rie("sweep c.yaml -o out").ok()
    whole = tables("out")
    Path("out/curves.csv").write_bytes(whole["curves.csv"][:-300])
    assert "1 reused, 1 to run" in rie("sweep c.yaml -o out").ok()
    assert tables("out") == whole

    rie("sweep c.yaml -o out --set delta=1").ok()
    assert len(rows("out/unused_curves.csv")) == len(rows("out/curves.csv")) == 20
    assert "2 reused, 0 to run" in rie("sweep c.yaml -o out").ok()
    assert tables("out") == whole


@pytest.mark.slow
def test_an_own_curve_is_drawn_as_its_mean_and_follows_its_file(rie):
    code = "def f(estimate, signal, problem):\n    return [1, 2], [problem.delta, {}]\n"
    Path("c.yaml").write_text(CONFIG.replace("density", "mine.py:f") + "trials: 2\n")
    for last in 5, 7:
        Path("mine.py").write_text(code.format(last))
        rie("sweep c.yaml -o out").ok()
        drawn = [one.lines[0].get_xydata().tolist() for one in plot("out").axes[0].containers]
        assert drawn == [[[1, 0.3], [2, last]], [[1, 1], [2, last]]]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"observed": 0.5, "metrics": "density"}, "needs one noisy matrix"),
        ({"measured": 0.5, "metrics": "shrinkage"}, "needs one noisy matrix"),
        ({"metrics": "vector_overlap"}, "needs a quantile"),
        ({"metrics": "vector_overlap quantile=2"}, "over 1"),
        ({"metrics": "density", "plot": {"y": "density", "x": "delta"}}, "x of its own"),
        ({"metrics": "density", "plot": {"y": "density", "thresholds": True}}, "needs an axis"),
        ({"plot": {"x": "step"}}, "take steps"),
    ],
)
def test_what_has_no_meaning_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        run(POINT | {"m": 10} | keys)


def halving(y, problem):
    for step in range(1, 100_001):
        yield y / step, {"rate": 1 / step}


@pytest.mark.slow
def test_a_long_run_is_thinned_and_its_last_step_is_its_row(tmp_path):
    config = POINT | {"m": 8, "solvers": halving, "plot": {"x": "step", "y": "rate"}}
    points = pd.DataFrame(run(config, out=tmp_path, table="curves"))
    errors, rates = (points[points["metric"] == f"{name} by step"] for name in ("mse", "rate"))
    assert len(errors) < 300
    assert errors["x"].iloc[[0, 1, 2, -1]].tolist() == [1, 2, 3, 100_000]
    assert errors["y"].iloc[-1] == float(rows(tmp_path / "simulation.csv")[1]["mse"])
    np.testing.assert_allclose(rates["y"], 1 / rates["x"])
    assert plot(tmp_path).axes[0].get_xscale() == "log"


@pytest.mark.slow
@pytest.mark.parametrize("method", ["paper", "nuclear penalty=0.2"])
@pytest.mark.parametrize("amount", [{"observed": 0.6}, {"measured": 0.8}])
def test_scoring_the_rounds_of_a_loop_leaves_its_result(amount, method):
    config = POINT | amount | {"m": 24, "estimators": method, "metrics": "train_mse"}
    plain, stepped = run(config), run(config | {"plot": {"x": "step"}})
    assert (stepped["mse"], stepped["train_mse"]) == (plain["mse"], plain["train_mse"])
    assert stepped["train_mse by step"] > 5


@pytest.mark.slow
def test_the_time_and_an_own_metric_are_recorded_at_each_step():
    def busy(estimate, signal, problem):
        return np.linalg.eigvalsh(np.ones((400, 400)))[-1]

    def solver(y, problem):
        yield from [y] * 10

    config = POINT | {"m": 8, "solvers": solver, "metrics": busy, "plot": {"x": "seconds"}}
    points = pd.DataFrame(run(config, table="curves")).groupby("metric")["y"]
    assert points.max()["python:busy by step"] == pytest.approx(400)
    assert points.get_group("seconds by step").is_monotonic_increasing
    assert points.size()["seconds by step"] == 10


def test_the_clock_stands_still_while_a_step_is_scored(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(steps.time, "perf_counter", lambda: now[0])

    def score(estimate, seconds):
        now[0] += 100
        return {"seconds": seconds}

    record = steps.StepRecord(score)
    for _ in range(3):
        now[0] += 1
        record.step(lambda: Outcome(None))
    assert record.curves(Outcome(None))["seconds"].tolist() == [[1, 1], [2, 2], [3, 3]]


@pytest.mark.slow
@pytest.mark.workers
def test_a_worker_gives_every_built_in_metric_a_value():
    names = [name for name, one in METRICS.items() if one.needs != "a covariance"]
    names[names.index("vector_overlap")] += " quantile=0.5"
    row = run(POINT | {"m": 20, "metrics": names}, jobs=1)
    assert all(row[name][0] > 0 for name in names)


def test_a_curve_of_the_data_is_found_once_for_all_methods(monkeypatch):
    calls, svd = [], np.linalg.svd

    def counted(*arguments, **options):
        calls.append(1)
        return svd(*arguments, **options)

    def overlaps(estimators):
        calls.clear()
        keys = {"m": 23, "metrics": "vector_overlap quantile=0.7", "estimators": estimators}
        return run(POINT | keys, table="curves")["y"], len(calls)

    monkeypatch.setattr(np.linalg, "svd", counted)
    alone, for_one = overlaps("linear")
    together, for_three = overlaps(["paper", "linear", "oracle"])
    assert 0 < for_one == for_three
    assert together.tolist() == 3 * alone.tolist()
