"""Sensing: its line against closed forms and an iteration, and its dots against its line."""

from pathlib import Path

import numpy as np
import pytest

from rie_cli import InputError, draw, mmse, run
from rie_cli.experiments.plots.saved_rows import Results
from tests.commands import rows


def test_the_line_against_a_reference_value():
    assert mmse(2, 0.2, 0.1, measured=0.5) == pytest.approx(0.113437231, abs=1e-9)


@pytest.mark.parametrize(("alpha", "delta"), [(0.3, 0), (0.3, 0.5), (1, 0.1), (40, 2), (2, 0)])
def test_gaussian_entries_give_ridge_regression(alpha, delta):
    rng = np.random.default_rng(0)
    size = 500
    a = rng.normal(size=(round(alpha * size), size)) / np.sqrt(size)
    noise = delta or 1e-9
    posterior_variance = np.mean(noise / (noise + np.linalg.eigvalsh(a.T @ a).clip(0)))
    line = mmse(1, delta=delta, prior="gaussian", measured=alpha)
    assert line == pytest.approx(posterior_variance, rel=0.01, abs=1e-6)


def test_without_noise_it_is_the_line_of_completion_and_ends_at_the_count_of_parameters():
    count = 0.2 * (1 + 2 - 0.2) / 2
    amounts = np.array([0.2, 0.6, 0.97, 1.03, 3]) * count
    line = mmse(2, 0.2, 0, measured=amounts)
    assert line == pytest.approx(mmse(2, 0.2, 0, observed=amounts), abs=1e-9)
    assert (line > 0).tolist() == [True, True, True, False, False]


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"r1": 2, "r2": 0.2, "delta": 0.1, "measured": 0.5},
        {"r1": 0.5, "r2": 0.1, "delta": 1e-6, "measured": 2.5, "noise": "sign"},
        {"symmetric": True, "r2": 0.5, "delta": 0, "measured": 0.4},
        {"r1": 1, "prior": "orthogonal", "delta": 0.2, "measured": 0.8},
        {"r1": 1, "prior": "spectrum", "spectrum": [0, 0, 1, 2], "delta": 0.2, "measured": 0.8},
    ],
)
def test_dots_meet_their_line(keys):
    dots = run(keys | {"m": 120, "trials": 6, "line_points": 0}, jobs=1)
    assert set(dots["status"]) == {"ok"}
    assert dots["mse"].mean() == pytest.approx(dots["mmse"][0], rel=0.03)


@pytest.mark.slow
def test_a_noiseless_sweep_resumes_and_is_drawn(rie):
    config = "r1: 1\nr2: 0.1\ndelta: 0\nmeasured: [0.1, 0.8]\nm: 40\nline_points: 4\n"
    Path("c.yaml").write_text(config + "plot: {thresholds: true, y: over_mmse}\n")
    rie("sweep c.yaml -o out --jobs 1").ok()
    lost, recovered = rows("out/simulation.csv")
    assert float(lost["mse"]) > 0.2
    assert (float(recovered["mse"]) < 1e-9, recovered["mmse"]) == (True, "0")
    assert " 0 to run" in rie("sweep c.yaml -o out --jobs 1").ok()
    rie("plot out --format png").ok()
    assert not Results(Path("out")).missing()

    # Rows of another problem wait whole in unused.csv, and come back.
    rie("sweep c.yaml -o out --jobs 1 --set observed=1 --set plot=").ok()
    assert [row["measured"] for row in rows("out/unused.csv")] == ["0.1", "0.8"]
    assert " 0 to run" in rie("sweep c.yaml -o out --jobs 1").ok()


def test_the_command_prints_the_line(rie):
    assert ",0.113437231" in rie("theory --r1 2 --r2 0.2 --delta 0.1 --measured 0.5").ok()
    rie("theory --r1 2 --r2 0.2 --delta 0.1 --measured 0.5 --observed 0.5").refused("keep one")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"delta": 0}, "delta: 0 needs observed or measured"),
        ({"delta": -1, "measured": 1}, "delta: -1"),
        ({"delta": 1, "measured": 0}, "measured: 0"),
        ({"delta": 1e-10, "measured": 10}, "raise delta, or use 0"),
    ],
)
def test_values_out_of_range_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        mmse(2, 0.2, **keys)


def test_measurements_are_no_matrix_to_draw():
    with pytest.raises(InputError, match="no matrix"):
        draw(20, r1=1, r2=0.1, delta=1, measured=0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys", [{"r1": 0.7, "measured": 0.5}, {"symmetric": True, "measured": 2.5}]
)
def test_fast_measurements_meet_the_same_line(keys):
    config = {"r2": 0.25, "delta": 0.1, "m": 120, "trials": 6, "measurements": "fast"}
    dots = run(keys | config | {"line_points": 0})
    assert set(dots["measurements"]) == {"fast"}
    assert dots["mse"].mean() == pytest.approx(dots["mmse"][0], rel=0.03)


@pytest.mark.parametrize(
    "keys", [{"r1": 0.7, "measured": 0.5}, {"symmetric": True, "measured": 2.5}]
)
def test_with_fast_measurements_a_solver_gets_the_estimators_data(keys):
    def ridge(y, problem):
        x = np.zeros((problem.m, problem.p))
        for _ in range(150):
            x -= 0.15 * (problem.adjoint(problem.measure(x) - y) + x)
        return x

    config = {"r2": 0.25, "delta": 0.1, "m": 20, "measurements": "fast", "metrics": "train_mse"}
    dots = run(keys | config | {"estimators": "linear penalty=1", "solvers": ridge})
    for name in "mse", "train_mse":
        assert dots[name][0] == pytest.approx(dots[name][1], rel=1e-3)
