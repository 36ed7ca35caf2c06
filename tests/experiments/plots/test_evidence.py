"""A dot is the mean of all its runs, and its line has no part in it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rie_cli import RieError, RieWarning, SolverError, plot, run
from rie_cli.experiments import problems
from rie_cli.experiments.estimates import Limit
from rie_cli.experiments.plots.figure import sweep_figure
from rie_cli.experiments.plots.saved_rows import Results
from rie_cli.experiments.problems.problem import cached_mmse

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::rie_cli.RieWarning")]

RULES = """
import numpy as np

def unchanged(y, problem):
    return y

def failing(y, problem, chance=1):
    return np.full((problem.m, problem.p), np.nan if problem.rng.random() < chance else 0)
"""
NEAR_THRESHOLD = {"r1": 1, "r2": [0.1, 0.2], "delta": 0, "m": 20, "trials": 4, "line_points": 0}


def drawn_dots(folder):
    """Return every marker of a figure, and the values of every cell."""
    found = []
    for axes in sweep_figure(Results(folder)).axes:
        marked = [line for line in axes.lines if line.get_marker() not in ("", "None", "_")]
        found += [line.get_xydata().tolist() for line in marked]
        meshes = [one for one in axes.collections if hasattr(one, "get_coordinates")]
        found += [mesh.get_array().tolist() for mesh in meshes]
    return found


def keys_of(axes):
    return axes.get_legend_handles_labels()[1]


@pytest.mark.parametrize("key", ["measured", "observed"])
@pytest.mark.parametrize("wrong", [0.0, 50.0])
def test_a_wrong_line_changes_no_error_status_or_dot(tmp_path, monkeypatch, key, wrong):
    panels = [{"plot": {"x": key, "ylim": [0, 1]}}, {"plot": {"x": key, "map": "r2"}}]
    config = NEAR_THRESHOLD | {key: [0.3, 0.7], "estimators": ["paper", "nuclear"]}
    config |= {"trials": 2, "panels": panels}
    honest = run(config, out=tmp_path / "honest")

    problem = problems.selected([key])
    monkeypatch.setattr(problem, "mmse", lambda *_: wrong)
    monkeypatch.setattr(problem, "line", lambda *_: Limit(wrong))
    cached_mmse.cache_clear()
    try:
        misled = run(config, out=tmp_path / "misled")
    finally:
        cached_mmse.cache_clear()

    assert set(misled["mmse"]) == {wrong} != set(honest["mmse"])
    for column in "mse", "status":
        assert misled[column].tolist() == honest[column].tolist()
    assert drawn_dots(tmp_path / "misled") == drawn_dots(tmp_path / "honest")


def test_a_theory_that_fails_costs_no_dot(tmp_path, monkeypatch):
    config = {"r1": 2, "r2": 0.2, "delta": [0.1, 1], "m": 10, "estimators": ["oracle", "linear"]}
    honest = run(config)

    def failing(*_):
        raise SolverError("it failed")

    monkeypatch.setattr(problems.selected([]), "mmse", failing)
    cached_mmse.cache_clear()
    try:
        with pytest.raises(RieError, match="theory at"):
            run(config, out=tmp_path)
    finally:
        cached_mmse.cache_clear()
    saved = pd.read_csv(tmp_path / "simulation.csv")
    np.testing.assert_allclose(saved["mse"], honest["mse"], rtol=1e-12)
    assert saved["mmse"].isna().all()
    assert len(plot(tmp_path).axes[0].containers) == 2


def test_a_dot_is_the_mean_of_all_its_runs_and_is_marked(tmp_path):
    config = NEAR_THRESHOLD | {"r2": 0.2, "observed": [0.4, 0.95]}
    with pytest.warns(RieWarning, match="did not converge .* counts in its dot"):
        dots = pd.DataFrame(run(config, out=tmp_path, jobs=1))
    count = (dots["status"] == "unconverged").sum()
    assert 0 < count < 4
    with pytest.warns(RieWarning, match=f"{count} of 8 runs of paper did not converge"):
        (axes,) = plot(tmp_path).axes
    means = dots.groupby("observed")["mse"].mean()
    np.testing.assert_allclose(axes.containers[0].lines[0].get_ydata().astype(float), means)
    (cross,) = (line for line in axes.lines if line.get_marker() == "x")
    np.testing.assert_allclose(cross.get_xydata(), [[0.4, means[0.4]]])


def test_the_survivors_of_a_failing_solver_are_marked_and_named(rie):
    Path("rules.py").write_text(RULES)
    Path("c.yaml").write_text(
        "r1: 2\nr2: 0.2\ndelta: [0.1, 1]\nm: 10\ntrials: 10\nline_points: 0\n"
        "solvers: rules.py:failing chance=0.5\n"
    )
    assert rie("sweep c.yaml -o out --jobs 1").status == 1
    lost = 40 - len(pd.read_csv("out/simulation.csv"))
    assert f"{lost} of 20 runs of rules.py:failing chance=0.5" in rie("plot out --format png").err
    (axes,) = sweep_figure(Results(Path("out"))).axes
    assert "a run failed or is missing" in keys_of(axes)
    assert [len(line.get_xdata()) for line in axes.lines if line.get_marker() == "+"] == [2]


def test_a_map_shows_the_runs_where_the_theory_recovers_the_signal(rie):
    Path("rules.py").write_text(RULES)
    Path("c.yaml").write_text(
        "r1: 1\nr2: [0.1, 0.2]\ndelta: 0\nmeasured: [0.5, 0.7]\nm: 20\nline_points: 0\n"
        "estimators: [paper, rules.py:unchanged]\nsolvers: rules.py:failing\n"
        "plot: {x: measured, map: r2}\n"
    )
    rie("sweep c.yaml -o out --jobs 1")
    assert (pd.read_csv("out/theory.csv")["mmse"] == 0).all()
    paper, diverged, absent = (a for a in sweep_figure(Results(Path("out"))).axes if a.get_title())
    assert "recovered exactly" in keys_of(paper)
    assert keys_of(diverged) == ["a run did not converge"]
    assert diverged.collections[0].get_array().min() > 0.1
    assert keys_of(absent) == ["every run failed or is missing"]


def sometimes_reporting(y, problem):
    return y, {"loss": 1.0 if problem.rng.random() < 0.5 else np.nan}


def test_runs_without_a_value_are_named_and_a_map_has_only_those_that_report(tmp_path):
    config = {"r1": [1, 2], "r2": 0.2, "delta": [0.1, 1], "m": 10, "trials": 5}
    config |= {"solvers": sometimes_reporting, "plot": {"y": "loss", "x": "delta", "map": "r1"}}
    dots = pd.DataFrame(run(config, out=tmp_path))
    lacking = dots["loss"][dots["estimator"] != "paper"].isna().sum()
    with pytest.warns(RieWarning) as caught:
        figure = plot(tmp_path)
    (warning,) = caught
    assert f"{lacking} of 20 runs of python:sometimes_reporting have no value of loss" in str(
        warning.message
    )
    assert ["sometimes" in axes.get_title() for axes in figure.axes if axes.get_title()] == [True]


def test_a_line_does_not_bridge_a_point_that_has_no_theory(tmp_path):
    """The fit of least norm diverges where the data are just as many as the unknowns."""
    config = {"r1": 1, "r2": 0.2, "delta": 0.1, "measured": [0.5, 1, 1.5, 2], "line_points": 0}
    run(config | {"estimators": "linear penalty=0"}, out=tmp_path)
    line = plot(tmp_path).axes[0].lines[0]
    assert np.isnan(line.get_ydata()).tolist() == [False, True, False, False]
    assert line.get_markevery() == [True, False, False, False]


@pytest.mark.parametrize("samples", [[0.1, 0.5, 2, 4], [0.1, 0.5]])
def test_infinite_dots_lie_within_the_frame(tmp_path, samples):
    config = {"symmetric": True, "r2": 2, "delta": 0, "samples": samples, "m": 20}
    run(config | {"estimators": "sample", "metrics": "kl", "plot": {"y": "kl"}}, out=tmp_path)
    (axes,) = plot(tmp_path).axes
    (signs,) = (line for line in axes.lines if "infty" in str(line.get_marker()))
    assert set(signs.get_xdata()[np.isfinite(signs.get_ydata())]) == {0.1, 0.5}


def test_a_log_axis_says_what_it_leaves_out(tmp_path):
    config = {"r1": 1, "r2": 0.2, "delta": [0, 0.1, 1], "measured": 0.3, "line_points": 0}
    run(config | {"plot": {"xscale": "log"}}, out=tmp_path)
    with pytest.warns(RieWarning, match="leaves out delta of 0"):
        plot(tmp_path)
