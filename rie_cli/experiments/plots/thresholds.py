"""Where along a curve a signal is lost in the noise, or each estimator recovers it."""

from itertools import product

from rie_cli.experiments.plots.series import Series
from rie_cli.experiments.problems.problem import Threshold
from rie_cli.experiments.sweep.rows import recovery_column


def thresholds_of(series: Series) -> dict[str | None, Threshold]:
    """Return them by method. None stands for the best one, if the panel does not show that."""
    panel, best = series.panel, series.optimal_method()
    found = {}
    for step in reversed(series.curve.steps):
        if threshold := step.problem.threshold(panel.x):
            found[best] = threshold
    if not panel.marks_recovery:
        return found

    # Folders of releases before 0.5.0 hold none of these.
    columns = {best: recovery_column(None)}
    for name in panel.estimators:
        if not series.method(name).is_optimal:
            columns[name] = recovery_column(series.method(name))
    for step, (owner, column) in product(series.curve.steps, columns.items()):
        if amount := series.results.theory.get(step.problem, {}).get(column):
            found[owner] = Threshold("exact recovery without noise", amount)
    return found
