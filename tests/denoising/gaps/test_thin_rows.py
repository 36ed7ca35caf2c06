"""Rows and columns that are hardly seen, and fills that go wrong."""

import numpy as np
import pandas as pd
import pytest

from rie_cli import SolverError, denoise
from rie_cli.denoising.gaps import blend

pytestmark = pytest.mark.filterwarnings("ignore::rie_cli.RieWarning")


def abundances(rng, entries):
    """Return logs of 300 proteins in 24 samples, and their gaps. Forty are hardly seen."""
    signal = 1.5 * rng.normal(size=(300, 1)) + 0.2 * rng.normal(size=(300, 2)) @ rng.normal(
        size=(2, 24)
    )
    logs = signal + 0.3 * rng.normal(size=signal.shape)
    gaps = rng.random(logs.shape) < 0.15
    thin = rng.choice(300, 40, replace=False)
    gaps[thin] = rng.random((40, 24)).argsort(axis=1) >= entries
    return logs, gaps, thin


@pytest.mark.slow
@pytest.mark.parametrize("scale", [np.asarray, np.exp])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
@pytest.mark.parametrize("entries", [1, 2])
def test_a_thin_row_is_no_worse_than_its_own_mean(scale, turn, entries):
    errors = np.zeros(2)
    for seed in range(3):
        logs, gaps, thin = abundances(np.random.default_rng(seed), entries)
        truth = scale(logs)
        y = np.where(gaps, np.nan, truth)
        filled = turn(denoise(turn(y), fill=True).matrix)
        guesses = filled[thin], np.nanmean(y[thin], axis=1, keepdims=True)
        errors += [np.sum((guess - truth[thin]) ** 2, where=gaps[thin]) for guess in guesses]
    assert np.sqrt(errors[0] / errors[1]) < 1.1


def test_an_unchanged_column_keeps_its_gaps():
    rng = np.random.default_rng(0)
    y = rng.normal(size=(80, 2)) @ rng.normal(size=(2, 20)) + 0.1 * rng.normal(size=(80, 20))
    frame = pd.DataFrame(y).add_prefix("day").assign(Lat=rng.uniform(-60, 60, 80))
    frame.iloc[:3, -1] = frame.iloc[5, 2] = np.nan
    result = denoise(frame, fill=True)
    assert (result.unchanged_columns, result.gaps) == ((20,), 1)
    np.testing.assert_array_equal(result.matrix[:, -1], frame["Lat"])


def test_false_floating_point_flags_drop_no_method(monkeypatch):
    rng = np.random.default_rng(0)
    y = rng.normal(size=(60, 2)) @ rng.normal(size=(2, 30)) + 0.1 * rng.normal(size=(60, 30))
    y[rng.random(y.shape) < 0.2] = np.nan
    sound, step = denoise(y, fill=True).matrix, blend._step

    def flagged(*arguments):
        np.divide([1.0, 0.0], 0.0)
        return step(*arguments)

    monkeypatch.setattr(blend, "_step", flagged)
    np.testing.assert_array_equal(denoise(y, fill=True).matrix, sound)

    monkeypatch.setattr(blend, "_step", lambda *arguments: np.nan * step(*arguments))
    assert np.isfinite(denoise(y, fill=True).matrix).all()


def test_a_failure_of_linear_algebra_is_one_of_our_errors(monkeypatch):
    def failing(*arguments):
        raise np.linalg.LinAlgError("Eigenvalues did not converge")

    monkeypatch.setattr(np.linalg, "eigh", failing)
    with pytest.raises(SolverError, match="did not converge"):
        denoise(np.random.default_rng(0).normal(size=(20, 30)))
