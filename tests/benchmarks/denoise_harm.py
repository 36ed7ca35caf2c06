"""The default against its own input, on signals that are not of low rank."""

import warnings
from itertools import product

import numpy as np
from joblib import Parallel, delayed

from rie_cli import denoise
from tests.benchmarks import structured
from tests.benchmarks.denoise_trust import honest
from tests.benchmarks.noises import squared_error
from tests.benchmarks.timing import table

# The check was tuned on the seed 0. The capped levels saw this seed too.
SEED = 1


def score(*case):
    warnings.simplefilter("ignore")
    signal, y = structured.draw(*case, SEED)
    result = denoise(y)
    error = squared_error(result.matrix, signal)
    return error / squared_error(y, signal), honest(result, error), bool(result.warnings)


def summary(name, scores):
    ratios, is_honest, warned = np.array(scores).T
    mean = np.exp(np.log(ratios).mean())
    shares = np.mean(ratios <= 1.05), is_honest.mean(), warned.mean()
    cells = f"{mean:.2f}", f"{ratios.max():.2f}", np.sum(ratios > 1.5)
    return [name, len(ratios), *cells, *(f"{share:.1%}" for share in shares)]


def report(title, kinds):
    settings = list(product(structured.SHAPES, structured.STRENGTHS, structured.NOISES))
    scores = {k: Parallel(-1)(delayed(score)(k, *one) for one in settings) for k in kinds}
    rows = [summary(kind.__name__.replace("_", " "), part) for kind, part in scores.items()]
    rows.append(summary("all", np.vstack(list(scores.values()))))
    header = "cases", "geometric mean", "worst", "cases over 1.5", "within 1.05"
    table([f"{title}, over the input", *header, "rmse within 30%, or said", "warned"], rows)


def over_told(*case):
    warnings.simplefilter("ignore")
    signal, y, levels = structured.draw_with_levels(*case, "uneven", SEED)
    default, told = denoise(y), denoise(y, sigma=levels)
    return squared_error(default.matrix, signal) / squared_error(told.matrix, signal)


def report_uneven():
    rows = []
    for name, kinds in ("tuned on", structured.TUNED), ("others", structured.HELD_OUT):
        cases = product(kinds, structured.SHAPES, structured.STRENGTHS)
        ratios = Parallel(-1)(delayed(over_told)(*case) for case in cases)
        rows.append([name, len(ratios), f"{np.exp(np.log(ratios).mean()):.3f}"])
    table(["uneven noise, over rie told the levels", "cases", "geometric mean"], rows)


if __name__ == "__main__":
    report_uneven()
    report("kinds held out", structured.HELD_OUT)
