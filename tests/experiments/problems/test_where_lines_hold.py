"""A line is right, or there is none. The theory alone decides which."""

import numpy as np
import pytest

from rie_cli import SolverError, mmse, run
from rie_cli.experiments.metrics import METRICS
from rie_cli.experiments.problems import pose
from rie_cli.experiments.problems.fixed_points import STEP, fixed_level
from rie_cli.experiments.problems.loop import LEAST_LEVEL
from rie_cli.maths.linear.svd import with_new_values
from rie_cli.maths.shrinkers.divergence import slopes_of
from tests.posing import line_of, method_of, rule, scored, trial_of


def line(problem, method, metric):
    return METRICS[metric].score(problem.line(method_of(problem, method), 100))


def dot(problem, method, metric, m, seeds):
    outcomes = (method_of(problem, method).run(trial_of(problem, m, seed)) for seed in range(seeds))
    return np.mean([METRICS[metric].score(outcome.estimate) for outcome in outcomes])


@pytest.mark.parametrize(("r2", "delta", "observed"), [(10, 0, 0.5), (4, 0.01, 0.9), (4, 0, 0.9)])
def test_a_rule_that_changes_nothing_has_no_line_in_completion(r2, delta, observed):
    problem = pose(symmetric=True, r2=r2, delta=delta, observed=observed)
    assert np.isnan(line_of(problem, "nuclear"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["nuclear", "gd-shrinker", "paper delta=3x"])
@pytest.mark.parametrize("metric", ["mse", "train_mse", "overlap"])
def test_a_rule_with_a_trace_meets_its_line_in_symmetric_completion(name, metric):
    problem = pose(symmetric=True, r2=0.3, delta=0.3, observed=0.6)
    found = dot(problem, name, metric, 200, 3)
    assert found == pytest.approx(line(problem, name, metric), rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_symmetric_completion_recovers_the_small_trace_of_a_finite_matrix(seed):
    problem = pose(symmetric=True, r2=0.2, delta=0, observed=0.8)
    assert scored(problem, "paper", 60, seed).mse < 1e-9


@pytest.mark.parametrize("name", ["gd-shrinker", "gd-threshold"])
@pytest.mark.parametrize(("delta", "observed"), [(1e-5, 0.85), (0.1, 0.95)])
def test_no_unseen_diagonal_entry_runs_away_under_a_rule_with_a_trace(name, delta, observed):
    problem = pose(symmetric=True, r2=0.15, delta=delta, observed=observed)
    assert max(scored(problem, name, 80, seed).mse for seed in range(3)) < 1


def test_a_convex_problem_has_a_line_in_symmetric_completion_only_without_a_trace():
    keys = {"symmetric": True, "delta": 0.1, "observed": 0.5}
    wishart, balanced = pose(r2=2, **keys), pose(prior="orthogonal", **keys)
    assert np.isnan(line_of(wishart, "nuclear penalty=0.1 psd=true"))
    assert wishart.recovery(wishart.built_in("nuclear penalty=0"), 100) is None
    assert line_of(wishart, "linear penalty=0.1") > wishart.mmse()
    assert line_of(balanced, "nuclear penalty=0.1") > balanced.mmse()


@pytest.mark.slow
@pytest.mark.parametrize("key", ["measured", "observed"])
def test_a_loop_that_never_stands_still_has_no_line(key):
    unsettled = pose(r1=1, r2=0.1, delta=0.1, **{key: 0.3})
    assert np.isnan(line_of(unsettled, "paper delta=0.5x"))
    settled = pose(r1=1, r2=0.3, delta=1, **{key: 0.95})
    assert scored(settled, "paper delta=0.8x", 200, 0).mse == pytest.approx(
        line_of(settled, "paper delta=0.8x"), rel=0.05
    )


def test_a_loop_that_never_stands_still_has_no_line_with_few_gaps_either():
    # A round multiplies the square of a change by 1.25 here, though q is within 1% of enough.
    problem = pose(symmetric=True, r2=0.15, delta=1e-5, observed=0.95)
    assert np.isnan(line_of(problem, "gd-shrinker"))


@pytest.mark.parametrize("above", [0, 1e-12, 1e-7, 1e-5, 5e-4, 1e-2])
@pytest.mark.parametrize("step", [STEP, 30])
def test_the_search_finds_the_first_fixed_point_wherever_it_starts(step, above):
    def with_a_trap(level):
        return (level + 0.5) / 2 if level > 1e-3 else level / 2

    start = step**2 * (1 + above)
    assert fixed_level(with_a_trap, start, step, 1e-10) == pytest.approx(0.5)
    assert fixed_level(lambda level: level / 2, start, step, 1e-10) == LEAST_LEVEL


def test_a_line_does_not_fall_to_zero_at_one_amount_of_data():
    problem = pose(r1=1, r2=0.3, delta=0, measured=0.5117)
    assert line_of(problem, "paper delta=3x") == pytest.approx(
        scored(problem, "paper delta=3x", 150, 0).mse, rel=0.1
    )


@pytest.mark.parametrize(("shape", "symmetric"), [((150, 300), False), ((200, 200), True)])
def test_the_slopes_are_those_of_a_finite_difference(shape, symmetric):
    rng = np.random.default_rng(0)
    y, step = rng.normal(size=(2, *shape)) / np.sqrt(shape[1])
    if symmetric:
        y, step = y + y.T, step + step.T
    before, values, xi = with_new_values(y, symmetric, lambda v: np.tanh(v) * v**2)
    after = with_new_values(y + 1e-6 * step, symmetric, lambda v: np.tanh(v) * v**2)[0]
    change, size = (after - before) / 1e-6, np.sum(step**2)

    mass = np.full(len(values), 1 / len(values))
    slopes = slopes_of(values, mass, xi, None if symmetric else 2.0)
    assert slopes.mean == pytest.approx(np.vdot(change, step) / size, rel=0.02)
    assert slopes.mean**2 + slopes.variance == pytest.approx(np.sum(change**2) / size, rel=0.03)


def test_a_training_error_of_rounding_is_zero():
    problem = pose(symmetric=True, r2=0.5, delta=0.25, measured=0.3)
    assert line(problem, "nuclear penalty=0 psd=true", "train_mse") == 0
    assert line(pose(r1=2, r2=0.5, delta=0.25), "nuclear penalty=0", "train_mse") == 0


@pytest.mark.parametrize("name", ["sample", "paper"])
def test_the_portfolio_at_a_hard_edge_is_the_limit_of_its_neighbours(name):
    at_edge, beside = (pose(symmetric=True, r2=1, delta=d, samples=4) for d in (0, 1e-7))
    assert line(at_edge, name, "portfolio") == pytest.approx(4 / 3)
    assert line(beside, name, "portfolio") == pytest.approx(4 / 3, rel=2e-3)


@pytest.mark.parametrize("keys", [{"r2": 1, "delta": 0}, {"r2": 2, "delta": 0.1}])
def test_the_sample_has_infinite_losses_at_as_many_samples_as_variables(keys):
    problem = pose(symmetric=True, samples=1, **keys)
    assert line(problem, "sample", "kl") == line(problem, "sample", "portfolio") == np.inf
    assert np.isfinite(line(problem, "linear", "kl"))
    assert line(problem, "paper r2=3", "mse") > problem.mmse()
    assert np.isnan(line(problem, rule(lambda y, _: y**0.25), "kl"))


def test_a_cross_covariance_in_faint_noise_is_solved_or_refused_by_its_range():
    # In faint noise the error no longer depends on Δ.
    faint = mmse(5.04, 0.0137, [1.01e-6, 1e-9], samples=462)
    assert faint[0] == pytest.approx(faint[1], rel=1e-3)
    with pytest.raises(SolverError, match=r"delta of 0\.001 or more"):
        mmse(1, 1, 1e-9, samples=1)


@pytest.mark.slow
def test_data_driven_keeps_the_null_space_of_a_singular_covariance():
    keys = {"symmetric": True, "r2": 0.2, "delta": 0, "samples": [0.5, 5, 50], "m": 100}
    dots = run(keys | {"estimators": ["sample", "data-driven"], "trials": 4, "line_points": 0})
    sample, cleaned = dots["mse"].reshape(3, 4, 2).mean(axis=1).T
    assert (cleaned < 1.03 * sample).all()


@pytest.mark.parametrize("r1", [0.5, 2])
def test_the_rows_of_a_cross_covariance_owe_nothing_to_lapacks_vectors(monkeypatch, r1):
    problem = pose(r1=r1, prior="spectrum", spectrum=(0, 1, 1), delta=0.3, samples=3, noise="sign")
    usual, svd = scored(problem, "paper", 30, 0).mse, np.linalg.svd

    def from_the_transpose(matrix, **options):
        right, values, left = svd(matrix.T, **options)
        return -left.T, values, -right.T

    monkeypatch.setattr(np.linalg, "svd", from_the_transpose)
    assert scored(problem, "paper", 30, 0).mse == pytest.approx(usual, rel=1e-9)
