"""Sweeps of sample covariances and cross-covariances."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rie_cli import InputError, plot, run
from rie_cli.experiments.problems import pose
from rie_cli.maths.shrinkers.cross import cleaned_singular_values
from rie_cli.maths.simulation.samples import reduced_cross, variances_of
from tests.benchmarks.sample_search import over_the_oracle
from tests.commands import rows
from tests.posing import scored

COVARIANCE = {"symmetric": True, "prior": "spectrum", "spectrum": [1, 3, 3, 10, 10], "delta": 0}
LOSSES = {"metrics": ["kl", "portfolio"], "line_points": 0}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (COVARIANCE | {"samples": 3}, (0.1377651, 0.0542187, 1.2775240)),
        (COVARIANCE | {"samples": 0.5}, (0.3870481, 0.1372020, 1.8308325)),
        (COVARIANCE | {"spectrum": [1, 4], "samples": 1}, (0.2434216, 0.0824365, 1.3939493)),
        (
            {"symmetric": True, "r2": 0.2, "delta": 1, "samples": 2},
            (1.2655463, 0.0398506, 1.1152963),
        ),
        (
            {"symmetric": True, "r2": 2, "delta": 0, "samples": 1.5},
            (0.2696294, 0.0923606, 1.5560182),
        ),
    ],
)
def test_three_losses_against_reference_values(keys, expected):
    theory = run(keys | LOSSES)
    found = [theory[name][0] for name in ("mmse", "kl_paper", "portfolio_paper")]
    assert found == pytest.approx(expected, abs=1e-7)


def test_the_losses_of_the_sample_itself_and_of_a_singular_covariance():
    theory = run(COVARIANCE | LOSSES | {"samples": [0.5, 1, 4], "estimators": "sample"})
    q = 0.25
    kl = (q / (1 - q) - (1 - q) / q * np.log(1 - q) - 1) / 2
    np.testing.assert_allclose(theory["mse_sample"], [2, 1, q], rtol=1e-6)
    np.testing.assert_allclose(theory["kl_sample"], [np.inf, np.inf, kl], rtol=1e-6)
    np.testing.assert_allclose(theory["portfolio_sample"], [np.inf, np.inf, 1 / (1 - q)], rtol=1e-6)
    singular = run({"symmetric": True, "r2": 0.5, "delta": 0, "samples": 2, "m": 10} | LOSSES)
    assert singular["kl"].tolist() == singular["portfolio"].tolist() == [np.inf]


def plain_losses(estimate, signal, problem):
    ratio, inverse = np.linalg.solve(estimate, signal), np.linalg.inv(estimate)
    kl = (np.trace(ratio) - np.linalg.slogdet(ratio)[1] - problem.m) / 2 / problem.m
    risk = np.trace(ratio @ inverse) * np.trace(np.linalg.inv(signal)) / np.trace(inverse) ** 2
    return kl + risk


def wishart(rng, m, p):
    factor = rng.normal(size=(m, m // 2))
    return factor @ factor.T


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{"r2": 0.5}, {"r2": 2, "noise": "sign"}, {"prior": wishart}])
@pytest.mark.parametrize("samples", [0.5, 1, 3])
def test_a_solver_gets_the_rows_of_the_estimators_covariance(keys, samples):
    def of_values(y, problem):
        return y + 10 / problem.n

    def of_rows(x, problem):
        assert x.shape == (problem.n, problem.m)
        return x.T @ x / problem.n + 10 / problem.n * np.eye(problem.m)

    config = {"symmetric": True, "delta": 0.2, "samples": samples, "m": 20, "line_points": 0}
    config |= {"metrics": ["kl", "portfolio", "overlap", "spectral_error", plain_losses]}
    dots = run(keys | config | {"estimators": of_values, "solvers": of_rows})
    for name in "mse", "kl", "portfolio", "overlap", "spectral_error":
        assert dots[name][0] == pytest.approx(dots[name][1], rel=1e-7), name
    np.testing.assert_allclose(dots["kl"] + dots["portfolio"], dots["python:plain_losses"])


@pytest.mark.parametrize("keys", [{"r1": 2}, {"r1": 0.5}, {"r1": 1, "noise": "student-6"}])
@pytest.mark.parametrize("samples", [0.4, 5])
def test_a_solver_gets_both_sides_of_a_cross_covariance(keys, samples):
    def of_rows(pair, problem):
        left, right = pair
        assert (left.shape, right.shape) == ((problem.n, problem.m), (problem.n, problem.p))
        return left.T @ right / problem.n

    config = {"r2": 0.25, "delta": 0.5, "samples": samples, "m": 20, "metrics": "spectral_error"}
    dots = run(keys | config | {"estimators": "sample", "solvers": of_rows})
    for name in "mse", "spectral_error":
        assert dots[name][0] == pytest.approx(dots[name][1], rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["gaussian", "sign"])
@pytest.mark.parametrize("keys", [COVARIANCE | LOSSES, {"r1": 0.5, "r2": 0.25, "delta": 0.5}])
def test_every_rule_meets_its_line(tmp_path, keys, noise):
    names = ["paper", "oracle", "linear", "sample"]
    config = {"samples": [0.3, 2], "m": 300, "trials": 3, "noise": noise, "line_points": 0}
    dots = pd.DataFrame(run(keys | config | {"estimators": names}, out=tmp_path))
    theory = pd.read_csv(tmp_path / "theory.csv").set_index("samples")
    for (samples, name), group in dots.groupby(["samples", "estimator"]):
        for metric in "mse", *keys.get("metrics", []):
            line = theory.get(f"{metric}_{name}", theory["mmse"])[samples]
            assert group[metric].mean() == pytest.approx(line, rel=0.03), (samples, name, metric)


@pytest.mark.parametrize("samples", [0.5, 1, 3])
def test_a_covariance_from_the_data_alone_is_near_the_oracle(samples):
    problem = pose(**COVARIANCE | {"spectrum": (1, 3, 3, 10, 10), "samples": samples})
    ours, oracle = (scored(problem, name, 200, 0).mse for name in ("data-driven", "oracle"))
    assert 1 < ours / oracle < 1.05


@pytest.mark.slow
def test_a_cross_covariance_from_the_data_alone_is_near_the_oracle():
    ratios = np.array([over_the_oracle(seed) for seed in range(24)])
    assert np.exp(np.log(ratios).mean()) < 1.12
    assert ratios.max() < 1.5


def test_it_does_not_depend_on_either_sides_units():
    drawn = reduced_cross(np.random.default_rng(0), np.arange(20.0) / 10, 20, 30, 1, 50)
    left, right = drawn.rows.sides
    scaled = replace(drawn.rows, sides=(1e6 * left, 1e-2 * right))
    xi = cleaned_singular_values(drawn.values, variances_of(drawn.rows), 50)
    found = cleaned_singular_values(1e4 * drawn.values, variances_of(scaled), 50)
    np.testing.assert_allclose(found, 1e4 * xi)


@pytest.mark.slow
def test_a_figure_says_what_is_infinite(tmp_path):
    config = {"samples": [0.5, 2], "m": 10, "trials": 2, "estimators": ["sample", "linear"]}
    panels = [{"plot": {"y": "kl"}}, {"delta": [0, 1], "plot": {"y": "kl", "map": "delta"}}]
    run(COVARIANCE | LOSSES | config | {"panels": panels}, out=tmp_path)
    curves, cells, *_ = plot(tmp_path).axes
    for axes in curves, cells:
        assert "infinite" in axes.get_legend_handles_labels()[1]
    (marks,) = (line.get_xydata() for line in curves.lines if "infty" in str(line.get_marker()))
    assert set(marks[np.isfinite(marks[:, 1]), 0]) == {0.5}


@pytest.mark.slow
def test_the_commands_take_samples(rie):
    Path("c.txt").write_text("1\n4\n")
    flags = "--symmetric --prior spectrum --spectrum c.txt --delta 0"
    assert ",0.2434216" in rie(f"theory {flags} --samples 1").ok()
    printed = rie(f"spectrum {flags} --samples 0.5 --m 40 --format png -o out").ok()
    assert "atom: 0.5 of the values are 0" in printed
    assert len(rows("out/instance.csv")) == 40
    assert not rie("spectrum --r1 2 --r2 0.2 --delta 1 --samples 0.5 --m 40 --format png").err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"prior": "gaussian"}, "no covariance"),
        ({"prior": "orthogonal"}, "no covariance"),
        ({"prior": lambda rng, m, p: wishart(rng, m, p) - np.eye(m), "m": 8}, "no covariance"),
        ({"prior": "spectrum", "spectrum": [-1, 2]}, "no negative eigenvalue"),
        ({"r2": 1, "symmetric": False, "r1": 1, "delta": 0}, "needs a positive one"),
        ({"r2": 1, "symmetric": False, "r1": 1, "metrics": "kl"}, "needs a covariance"),
        ({"r2": 1, "metrics": "train_mse"}, "needs a residual"),
        ({"r2": 1, "estimators": "nuclear"}, "no meaning with samples"),
        ({"r2": 1, "estimators": "linear penalty=1"}, "drop its keywords"),
        ({"r2": 1, "noise": "orthogonal"}, "law of entries"),
        ({"r2": 1, "measured": 1}, "keep one"),
        ({"r2": 1, "information": True}, "information"),
        ({"r2": 1, "plot": {"thresholds": True}}, "thresholds"),
        ({"r2": 1, "plot": {"y": "recovery"}}, "no threshold"),
        ({"r2": 1, "samples": 0.01, "m": 10}, "rounds to 0"),
        ({"r2": 1, "samples": 1e4}, "0.01 to 1000"),
    ],
)
def test_what_has_no_meaning_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        run({"symmetric": True, "delta": 1, "samples": 2} | keys)
