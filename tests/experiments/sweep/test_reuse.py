"""What a sweep computes, keeps and reuses."""

import os
from pathlib import Path

import numpy as np
import pytest

from rie_cli import mmse
from rie_cli.cli.progress_bar import TimeLeft
from rie_cli.experiments.methods.built_in import BUILT_IN
from rie_cli.experiments.problems import pose
from rie_cli.experiments.sweep import local
from rie_cli.experiments.sweep.local import Workers
from tests.commands import rows, tables
from tests.posing import simulation

BASE = "r1: [1, 2.01]\nr2: 0.26\nm: 20\nline_points: 0\n"
OUT = Path("results/c")


@pytest.fixture
def sweep(rie):
    def go(extra="delta: [0.1, 1]", flags="--jobs 1", base=BASE):
        Path("c.yaml").write_text(base + extra)
        return rie(f"sweep c.yaml {flags}")

    return go


def errors(folder=OUT):
    return {(r["instance"], r["estimator"]): r["mse"] for r in rows(folder / "simulation.csv")}


@pytest.mark.slow
def test_the_folder_holds_theory_and_the_real_sizes(sweep):
    assert "median size" in sweep().ok()
    theory, dots = rows(OUT / "theory.csv"), rows(OUT / "simulation.csv")
    assert list(theory[0])[:4] == ["r1", "r2", "delta", "mmse"]
    assert list(dots[0])[:6] == ["r1", "r2", "delta", "m", "trial", "mse"]
    assert [float(row["mmse"]) for row in theory] == [*mmse([[1], [2.01]], 0.26, [0.1, 1]).flat]
    assert [(row["p"], row["r"]) for row in dots] == [("20", "5")] * 2 + [("40", "5")] * 2


@pytest.mark.slow
@pytest.mark.workers
def test_only_what_is_new_is_computed_and_no_instance_changes(sweep):
    sweep().ok()
    first = errors()
    (OUT / "theory.csv").write_text("stale")
    assert "4 reused, 0 to run" in sweep("delta: [1, 0.1]").ok()
    assert len(rows(OUT / "theory.csv")) == 4
    more = "delta: [3, 1, 0.1]\ntrials: 2"
    assert "4 reused, 8 to run" in sweep(more).ok()
    assert first.items() < errors().items()
    assert len(set(errors().values())) == 12
    sweep(more, "--jobs 2 --out fresh").ok()
    assert tables("fresh") == tables(OUT)
    sweep("delta: 1\nestimators: [oracle, paper]", "--out other").ok()
    assert len(errors(Path("other")).items() & first.items()) == 2


@pytest.mark.slow
def test_another_seed_or_prior_never_mixes_and_only_force_discards(sweep):
    sweep().ok()
    first, seen = tables(OUT), set(errors().values())
    spectrum = "r1: [1, 2.01]\nm: 20\ndelta: [0.1, 1]\nline_points: 0\nprior: spectrum\n"
    for base, extra in [
        (BASE, "delta: [0.1, 1]\nseed: 1"),
        (spectrum, "spectrum: [1, 2]"),
        (spectrum, "spectrum: [1, 3]"),
    ]:
        assert "0 reused, 4 to run" in sweep(extra, base=base).ok()
        assert len(errors()) == 4
        assert not seen & set(errors().values())
        seen |= set(errors().values())
    assert "4 reused, 0 to run" in sweep().ok()
    assert first.items() < tables(OUT).items()
    assert len(rows(OUT / "unused.csv")) == 12
    assert "0 reused, 4 to run" in sweep(flags="--force").ok()
    assert tables(OUT) == first


@pytest.mark.slow
def test_flags(sweep):
    assert "4 to run" in sweep(flags="--dry-run").ok()
    assert not OUT.exists()
    sweep(flags="--no-simulate").ok()
    assert (len(rows(OUT / "theory.csv")), errors()) == (4, {})
    sweep(flags="--m 8").ok()
    assert {row["m"] for row in rows(OUT / "simulation.csv")} == {"8"}
    sweep(flags="--m 8 --no-simulate").ok()
    assert len(errors()) == 4


@pytest.mark.slow
def test_a_torn_last_line_is_recomputed_and_other_damage_is_refused(sweep):
    sweep().ok()
    whole, path = tables(OUT), OUT / "simulation.csv"
    data = path.read_bytes()
    for lost in range(2, len(data.splitlines()[-1]), 3):
        path.write_bytes(data[:-lost])
        assert "3 reused, 1 to run" in sweep(flags="--dry-run").ok()
    sweep().ok()
    assert tables(OUT) == whole
    header, first, *rest = data.splitlines(True)
    for line in b"#REF!" + first[3:], first[:-2] + b"?\n":
        damaged = b"".join([header, line, *rest])
        path.write_bytes(damaged)
        sweep().refused("simulation.csv", "line 2", "--force")
        assert path.read_bytes() == damaged


def test_workers_are_chosen_by_cores_memory_and_points(monkeypatch):
    monkeypatch.setattr(local, "cpu_count", lambda: 8)
    monkeypatch.setattr(local, "shared_bytes", lambda: 12e9)
    problem = pose(r1=1, r2=1, delta=1)

    def layout(jobs, count, m):
        return Workers.choose(jobs, [simulation(problem, m)] * count)

    assert layout(None, 100, 2000) == Workers(8, 1)
    assert layout(None, 100, 10_000) == Workers(2, 4)
    assert layout(None, 2, 2000) == Workers(2, 4)
    assert layout(1, 100, 2000) == Workers(1, 1)


@pytest.mark.slow
@pytest.mark.workers
def test_tasks_that_follow_one_another_start_only_one_worker():
    with local.LocalBackend(Workers(processes=3, threads=1)) as backend:
        used = {process for _ in range(3) for _, process in backend.run([os.getpid])}
    assert len(used) == 1
    assert os.getpid() not in used


@pytest.mark.slow
def test_each_row_keeps_what_computed_it_and_revisions_never_mix(sweep, monkeypatch):
    both = "delta: 1\nestimators: [paper, oracle]\n"
    sweep(both).ok()
    path = OUT / "simulation.csv"
    path.write_text(path.read_text().replace(f"numpy {np.__version__}", "numpy 1.0"))
    sweep(both + "trials: 2").ok()
    first = rows(path)
    assert [("numpy 1.0" in row["versions"]) for row in first] == [r["trial"] == "0" for r in first]
    with monkeypatch.context() as patch:
        patch.setattr(BUILT_IN["oracle"], "revision", "2")
        assert "0 reused, 4 to run" in sweep(both + "trials: 2").ok()
        assert {(r["estimator"], r["revision"]) for r in rows(path)} == {
            ("paper", "1"),
            ("oracle", "2"),
        }
        assert rows(OUT / "unused.csv") == [row for row in first if row["estimator"] == "oracle"]
    assert "4 reused, 0 to run" in sweep(both + "trials: 2").ok()
    assert rows(path) == first


def test_the_first_estimate_of_time_left_ignores_the_start():
    clock = TimeLeft(total=200, cores=2)
    assert clock.after(0.1, now=1.5) == pytest.approx(100, rel=0.01)
    # Half of the work has then taken twice as long as planned.
    assert clock.after(100, now=101.5) == pytest.approx(100, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("change", "stays"), [(1e-14, True), (1e-8, False)])
def test_theory_is_rewritten_only_if_more_than_rounding_differs(rie, change, stays):
    Path("c.yaml").write_text("r1: 2\nr2: 0.2\ndelta: [0.1, 1]\nline_points: 4\n")
    rie("sweep c.yaml -o out --jobs 1").ok()
    for path in Path("out/theory.csv"), Path("out/lines.csv"):
        cell = rows(path)[0]["mmse"]
        moved = path.read_text().replace(cell, repr(float(cell) * (1 + change)))
        path.write_text(moved)
        rie("sweep c.yaml -o out --jobs 1").ok()
        assert (path.read_text() == moved) == stays
