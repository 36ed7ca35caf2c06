"""Refusing keys that do not go together."""

from collections.abc import Mapping

from rie_cli.errors import InputError, suggest
from rie_cli.experiments.columns import INFORMATION, RECOVERY, axis_name, is_metric, taken_names
from rie_cli.experiments.landmarks import NEEDED, RATIOS, limit_labels, threshold
from rie_cli.experiments.metrics import METRICS, Metric
from rie_cli.experiments.names import Name
from rie_cli.experiments.problems import family_key, parameters, refuse_unused
from rie_cli.experiments.problems.problem import Problem
from rie_cli.experiments.sweep.keywords import bare_keywords
from rie_cli.experiments.sweep.panel import Panel
from rie_cli.experiments.sweep.schema import Config, PanelKeys, View, method_named

MAX_SIZE = 10**9


def check_used(config: Config, panels: list[Panel]) -> None:
    """Refuse a key that has no meaning in any of the panels which it applies to."""
    _check_used(config, panels)
    for keys, panel in zip(config.panels or [], panels, strict=False):
        _check_used(keys, [panel])


def _check_used(keys: PanelKeys, panels: list[Panel]) -> None:
    words: dict[str, list[str]] = {}
    for panel in panels:
        for name, values in panel.axes.items():
            if panel.parameters[name].kind == "word":
                words.setdefault(name, []).extend(values)
    refuse_unused(keys.given(), words)

    used = {name for panel in panels for name in panel.axes}
    for keyword in keys.vary or {}:
        if axis_name(keyword) not in used:
            raise InputError(
                f"vary: nothing uses {keyword}; name it in a formula, or write it with no value "
                f"after a name, as 'mine.py:solve {keyword}', or drop it"
            )

    taken = {parameter.name for panel in panels for parameter in panel.kind.parameters}
    for name, value in keys.given().items():
        parameter = parameters()[name]
        # A panel may have replaced the config's problem by another.
        is_usual = value in (parameter.default, [parameter.default])
        if not (name in taken or is_usual or parameter.is_numeric):
            raise InputError(f"{name}: it has no meaning in this problem; drop it")


def check_grid(panel: Panel) -> None:
    """Refuse a grid that describes no experiment."""
    for name in panel.axes:
        if panel.parameters[name].size_in and not panel.sizes:
            raise InputError(f"{name}: it has a meaning only together with m; add m")
    for name in panel.names():
        for keyword in bare_keywords([name]):
            if keyword not in panel.vary:
                raise InputError(
                    f"{name}: {keyword} has no value; write {keyword}=VALUE, "
                    f"or give it an axis, as 'vary: {{{keyword}: [1, 2]}}'"
                )
    for size in panel.sizes:
        if not 2 <= size <= MAX_SIZE:
            raise InputError(f"m: {size} is not a usable size; use 2 to {MAX_SIZE:,}")
    for name in panel.solvers:
        if name in panel.estimators:
            raise InputError(f"solvers: {name} is an estimator too; keep it under one key")
    numeric = [name for name, parameter in panel.parameters.items() if parameter.is_numeric]
    for key, axis in ("x", panel.x), ("map", panel.map):
        if axis and axis not in numeric:
            raise InputError(f"plot.{key}: '{axis}' is no axis; {suggest(axis, numeric)}")
    _check_pairs(panel)


def _check_pairs(panel: Panel) -> None:
    if len(panel.paired) == 1:
        raise InputError("paired: it needs two axes or more; write it as a list of their names")
    for name in panel.paired:
        if name not in panel.axes or name == family_key():
            raise InputError(f"paired: the sweep has no axis {name}; give it values, or drop it")
    if panel.paired and panel.map:
        raise InputError("paired: a map needs axes that vary apart; drop paired, or plot.map")


def check_plot(panel: Panel, methods: list[Name]) -> None:
    """Refuse a plot that its grid cannot give. `methods` are those of all panels."""
    plot, config = panel.plot, panel.config
    for key in "size", "columns", "letters", "share":
        if getattr(plot, key) != getattr(config.plot, key, None):
            raise InputError(f"plot.{key}: it is for the whole figure; move it out of the panel")
    for name in plot.legend or {}:
        if method_named(name) and name not in methods:
            raise InputError(f"plot.legend: the sweep has no '{name}'; {suggest(name, methods)}")
    if panel.is_within_runs:
        _check_within_runs(panel)
    elif not panel.values_of(panel.x):
        raise InputError(f"plot.x: the sweep has no {panel.x}; give it values, or change x")
    elif (plot.xpower or 1) != 1 and min(panel.values_of(panel.x)) <= 0:
        raise InputError(f"plot.xpower: {panel.x} reaches 0 or less; use positive values")
    if panel.map and (panel.varied_axes() != [panel.map] or len(panel.values_of(panel.x)) < 2):
        raise InputError(f"plot.map: only x and {panel.map} may have several values, and both must")

    if panel.map and panel.x_formula and panel.map in panel.variables.under(panel.x_formula.names):
        raise InputError(f"plot.x: in a map it cannot depend on {panel.map}; change it")
    for overlay in plot.overlay or ():
        for one in overlay.x, overlay.y:
            for name in getattr(one, "names", set()) - {"x"} - panel.variables.known:
                raise InputError(f"plot.overlay: '{name}' is unknown; write a formula of x")
            if getattr(one, "calls", None):
                one.value({})

    problems = [curve.steps[end].problem for curve in panel.curves for end in (0, -1)]
    _check_theory(panel, problems)
    for view in panel.views:
        _check_y(view, panel, problems)


def check_metrics(metrics_in: Mapping[Panel, Mapping[str, Metric]]) -> None:
    """Refuse a metric that has no meaning in any panel, or in one that shows it."""
    fitting, misfits = set(), []
    for panel, metrics in metrics_in.items():
        features = panel.curves[0].steps[0].problem.features()
        shown = [name for view in panel.views for name, _ in panel.quantity(view).sources]
        fitting |= {name for name, metric in metrics.items() if metric.fits(features)}
        misfits += [(one, k in shown) for k, one in metrics.items() if not one.fits(features)]
    for metric, is_shown in misfits:
        if is_shown or metric.name not in fitting:
            raise InputError(
                f"metrics: {metric.name} needs {metric.needs}, which is not here; drop it"
            )


def _check_within_runs(panel: Panel) -> None:
    """Refuse what has no meaning along the steps of a run, or along a curve."""
    plot = panel.plot
    for key in "map", "limit", "thresholds":
        if getattr(plot, key) not in (None, False, "none"):
            raise InputError(f"plot.{key}: it needs an axis of the sweep as x; remove it")
    built_in = (panel.kind.estimators.get(name.head) for name in panel.estimators)
    has_loop = panel.kind.has_loop or any(kind and not kind.is_rule for kind in built_in)
    if panel.shows_steps and not (panel.sizes and (panel.solvers or has_loop)):
        raise InputError(
            f"plot.x: {panel.x} needs runs that take steps; add m, and a solver that yields them"
        )


def _check_theory(panel: Panel, problems: list[Problem]) -> None:
    plot, fix = panel.plot, f"{NEEDED}; remove it"
    if panel.config.information and not all(problem.information() for problem in problems):
        raise InputError(f"information: this problem has none; drop it, or {panel.kind.key}")
    if derived := panel.parameters[panel.x].derived:
        for problem in problems:
            try:
                derived(problem.values)
            except TypeError:
                raise InputError(f"plot.x: {panel.x} has no value at {problem}; change x") from None
    if plot.limit not in (None, "none", *(name for p in problems for name in limit_labels(p))):
        raise InputError(f"plot.limit: no curve here has the {plot.limit} limit, since {fix}")
    wants_recovery = panel.marks_recovery or panel.y.is_recovery
    if wants_recovery and panel.kind.has_loop and not any(one.may_recover for one in problems):
        key = "thresholds" if panel.marks_recovery else "y"
        raise InputError(f"plot.{key}: no threshold of recovery is known here; remove it")
    if plot.thresholds and not (panel.map or panel.marks_recovery):
        along = [name for name in panel.parameters if any(threshold(p, name) for p in problems)]
        if not along:
            raise InputError(f"plot.thresholds: no curve here has one, since {fix}")
        if panel.x not in along:
            raise InputError(f"plot.thresholds: they lie along {', '.join(along)}; set x to one")


def _check_y(view: View, panel: Panel, problems: list[Problem]) -> None:
    y = panel.quantity(view)
    may_be_curve = y.curve or any(name.is_own and name == y.metric for name in panel.metrics)
    if (y.curve and not panel.shows_curves) or (panel.shows_curves and not may_be_curve):
        kind = "a curve, with an x of its own" if y.curve else "one number for each run"
        raise InputError(f"plot.y: {y.text} is {kind}; change y, or plot.x")
    if y.curve and len(y.sources) > 1:
        raise InputError(f"plot.y: {y.text} has more than one curve's values; rescale just one")
    if panel.shows_steps and not y.has_dots:
        raise InputError(f"plot.y: {y.text} has no steps; change y, or plot.x")

    for name in y.formula.names & set(INFORMATION):
        if not panel.config.information:
            raise InputError(f"plot.y: {name} is not computed; add 'information: true'")
        if not all(name in problem.information() for problem in problems):
            raise InputError(f"plot.y: {name} is only for rectangular matrices; choose another y")
    for name in y.formula.names - y.scores.keys():
        is_absent = name in parameters() or name in ("x", "step")
        if is_absent and name not in (*panel.variables.known, panel.x, *problems[0].values):
            raise InputError(f"plot.y: {name} has no value here; choose another y")
    for name, method in y.sources:
        _check_score(name, panel)
        if method and method not in panel.methods:
            raise InputError(
                f"plot.y: the panel has no '{method}'; {suggest(method, panel.methods)}"
            )


def _check_score(name: str, panel: Panel) -> None:
    if name == RECOVERY:
        if not panel.kind.has_loop:
            raise InputError(f"plot.y: this problem has no threshold of {name}; choose another y")
    elif name not in ("mse", *panel.metrics):
        if is_metric(name):
            raise InputError(f"plot.y: {name} is not computed; add it to metrics")
        # What a solver reports is known only once it has run.
        if not panel.solvers or name in taken_names():
            known = [*dict.fromkeys([*METRICS, *panel.metrics]), *RATIOS, *INFORMATION, RECOVERY]
            raise InputError(f"plot.y: '{name}' is unknown; {suggest(name, known)}")
