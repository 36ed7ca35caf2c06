"""The cleaned singular values of a sample cross-covariance, from the data alone."""

import numpy as np
import scipy

from rie_cli.arrays import Complexes, Floats
from rie_cli.maths.linear.blocks import spans
from rie_cli.maths.simulation.samples import SideVariances


def cleaned_singular_values(
    y: Floats, sides: tuple[SideVariances, SideVariances], n: int
) -> Floats:
    """Return ξ for ascending y, by the formula of Benaych-Georges, Bouchaud and Potters.

    Take the values that are not 0. Let aⱼ and bⱼ be the two sides' variances along their vectors,
    a₀ and b₀ what is left of the traces, and Rⱼ = 1/(z² − yⱼ²):

        H = Σ yⱼ²Rⱼ/n,    A = (Σ aⱼRⱼ + a₀/z²)/n,    B likewise
        L = 1 − 1/(1 + H − z²AB/(1 + H)),    ξ = y Im L/Im H

    The height of z = y + i·max(y, median y)/√n is about a value's sampling error, so the units of
    neither side matter. Then comes the increasing fit, clipped at 0.
    """
    is_seen = y > 0
    values = y[is_seen]
    z = values + 1j * np.maximum(values, np.median(values)) / np.sqrt(n)

    def transform(weights: Floats, rest: float) -> Complexes:
        total = rest / z**2
        for rows in spans(len(z), len(z)):
            total[rows] += 1 / (z[rows, None] ** 2 - values**2) @ weights
        return np.asarray(total / n)

    h = transform(values**2, 0.0)
    a, b = (transform(s.along[is_seen], s.trace - s.along[is_seen].sum()) for s in sides)
    ell = 1 - 1 / (1 + h - z**2 * a * b / (1 + h))

    xi = np.zeros(len(y))
    xi[is_seen] = scipy.optimize.isotonic_regression(values * ell.imag / h.imag).x
    return np.maximum(xi, 0)
