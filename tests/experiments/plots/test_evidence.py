"""A dot is the mean of all its runs, and its line has no part in it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rie_cli import RieWarning, plot, run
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
