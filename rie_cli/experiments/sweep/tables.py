"""A sweep's results as columns, for Python."""

import numpy as np

from rie_cli.arrays import Numbers
from rie_cli.experiments.columns import AXIS, CURVES, LISTED_WITH, REPORTED, SCORE, our_columns
from rie_cli.experiments.sweep.curve_files import POINT_COLUMNS
from rie_cli.experiments.sweep.plan import Plan
from rie_cli.experiments.sweep.store import Store
from rie_cli.experiments.sweep.theory_files import Listing, TheoryTables

TABLES = "simulation", "theory", "curves", "curve_lines"


def table_of(name: str, store: Store, theory: TheoryTables) -> dict[str, Numbers]:
    """Return the columns of one of `TABLES` as arrays."""
    if name == "curves":
        return _curves(store, theory.plan)
    listings = {
        "simulation": store.rows,
        "theory": theory.at_dots,
        "curve_lines": theory.curve_lines,
    }
    return _arrays(listings[name](), theory.plan)


def _arrays(listing: Listing, plan: Plan) -> dict[str, Numbers]:
    schema = {**our_columns(), **POINT_COLUMNS, **dict.fromkeys(plan.keywords, AXIS)}
    header, rows = listing
    return {k: schema.get(k, SCORE).array([row.get(k) for row in rows]) for k in header}


def _curves(store: Store, plan: Plan) -> dict[str, Numbers]:
    """Each point gets the cells that say whose run it is."""
    header, rows = store.rows()
    each = [row | {"metric": k} for row in rows for k in row[CURVES].split(LISTED_WITH) if k]
    points = [store.dots[row["instance"], row["estimator"]].curves[row["metric"]] for row in each]
    ours = {*our_columns(), *plan.keywords} - {*plan.metrics, CURVES, REPORTED}
    cells = _arrays(([*(name for name in header if name in ours), "metric"], each), plan)

    x, y = np.concatenate([np.empty((0, 2)), *points]).T
    counts = np.array([len(one) for one in points], int)
    return {name: column.repeat(counts) for name, column in cells.items()} | {"x": x, "y": y}
