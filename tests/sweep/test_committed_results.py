"""The results in the repository are what today's code computes from today's configs."""

import numpy as np
import pytest

from rie_cli.plots.results import Results
from rie_cli.sweep.plan import load_plan
from rie_cli.sweep.store import Store
from rie_cli.sweep.tasks import Simulation
from tests.commands import ROOT


@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "configs").iterdir()))
def test_results_are_whole_and_current(name):
    folder, plan = ROOT / "results" / name, load_plan(ROOT / "configs" / f"{name}.yaml")
    store, results = Store(folder, plan, force=False), Results(folder)
    assert not list(store.missing())
    assert not store.unused
    assert not results.missing()
    assert results.plan.config.model_dump(exclude={"versions"}) == plan.config.model_dump(
        exclude={"versions"}
    )
    assert (folder / f"{name}.png").is_file()
    for model in list(plan.models)[::5]:
        assert results.theory[model]["mmse"] == pytest.approx(model.law().mmse(), rel=1e-10, abs=0)

    points = list(plan.points.values())
    for index in np.linspace(5, len(points) - 20, 3 if name.startswith("fig") else 8, dtype=int):
        found = Simulation(points[index], tuple(plan.config.estimators))().errors
        stored = {e: store.errors[points[index].id, e] for e in plan.config.estimators}
        assert found == pytest.approx(stored, rel=1e-7)
