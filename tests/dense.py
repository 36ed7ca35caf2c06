"""Whole matrices, drawn as the paper defines them. Nothing here uses rie."""

import numpy as np


def haar(rng, rows, columns, batch=()):
    q, r = np.linalg.qr(rng.standard_normal((*batch, rows, columns)))
    return q * np.sign(np.einsum("...ii->...i", r))[..., None, :]


def with_singular_values(rng, values, m, p):
    return haar(rng, m, len(values)) * values @ haar(rng, p, len(values)).T


def noise(rng, m, p, symmetric=False):
    z = rng.standard_normal((m, p)) / (m * p) ** 0.25
    return (z + z.T) / np.sqrt(2) if symmetric else z


def dense_signal(rng, prior, m, p, r2=None, spectrum=None, symmetric=False):
    if prior == "gaussian":
        return noise(rng, m, p, symmetric)
    if prior == "factorized":
        r = round(r2 * m)
        f = rng.standard_normal((m, r))
        if symmetric:
            return np.sqrt(r2) * (f @ f.T / r - np.eye(m))
        return f @ rng.standard_normal((r, p)) / np.sqrt(r) / (m * p) ** 0.25
    pattern = spectrum or ((-1, 1) if symmetric else (1,))
    values = np.resize(np.array(pattern, float), min(m, p))
    if symmetric:
        u = haar(rng, m, m)
        return u * ((values - values.mean()) / values.std()) @ u.T
    return with_singular_values(rng, values * (m * p) ** 0.25 / np.linalg.norm(values), m, p)
