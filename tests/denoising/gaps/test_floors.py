"""Fills do no worse than the naive answers, and own up to their errors."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from rie_cli import denoise
from rie_cli.denoising.filling import _without_artefacts
from rie_cli.denoising.gaps.interpolation import is_ordered
from tests.benchmarks.gap_shapes import coverage, interpolated, runs_of
from tests.examples import holed, low_rank

pytestmark = [pytest.mark.filterwarnings("ignore::rie_cli.RieWarning"), pytest.mark.slow]


@pytest.mark.parametrize(("rank", "seed"), [(2, 1), (3, 17)])
def test_with_95_percent_missing_fills_beat_zeros_and_stay_near_the_data(rank, seed):
    rng = np.random.default_rng(seed)
    signal = np.sqrt(rank) * low_rank(rng, 200, 150, rank)
    y = holed(rng, signal + rng.normal(0, 0.5, signal.shape), 0.95)
    result = denoise(y, fill=True)
    assert np.nanmean((result.matrix - signal) ** 2) < 0.55 * np.mean(signal**2)
    assert np.nanmax(np.abs(result.matrix)) < 1.5 * np.nanmax(np.abs(y))
    assert not any("lost most" in warning for warning in result.warnings)


def test_a_method_that_predicts_well_may_fill_far_above_a_ceiling():
    rng = np.random.default_rng(0)
    signal = np.outer(rng.lognormal(0, 0.5, 80), rng.lognormal(0, 0.5, 40))
    y = signal + rng.normal(0, 0.02, signal.shape)
    filled = denoise(np.where(y > 3, np.nan, y), fill=True).matrix
    assert filled.max() == pytest.approx(signal.max(), rel=0.1)


def test_intervals_hold_where_a_row_lacks_a_whole_group_of_columns():
    rng = np.random.default_rng(0)
    signal = rng.normal(24, 2, (400, 1)) + rng.normal(0, 0.7, (400, 1)) * np.repeat([-0.5, 0.5], 6)
    y, group = holed(rng, signal + rng.normal(0, 0.3, signal.shape), 0.1), np.zeros((400, 12), bool)
    group[60:90, 6:] = True
    assert coverage(denoise(np.where(group, np.nan, y), fill=True), signal, group) > 0.88


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_gaps_in_smooth_series_inherit_no_artefact(turn):
    rng = np.random.default_rng(0)
    signal = rng.normal(size=(300, 3)).cumsum(0) @ rng.normal(size=(3, 10))
    y = signal + rng.normal(0, 0.05, signal.shape) + 200 * (rng.random(signal.shape) < 0.01)
    gaps = runs_of(rng, y.shape, 10)
    filled = turn(denoise(turn(np.where(gaps, np.nan, y)), fill=True).matrix)
    without_artefacts = interpolated(signal, gaps)
    assert np.std((filled - signal)[gaps]) < np.std((without_artefacts - signal)[gaps])


def test_an_artefact_that_only_its_own_neighbours_reveal_is_not_inherited_either():
    signal = np.random.default_rng(0).normal(size=(300, 6)).cumsum(0)
    y = signal.copy()
    y[210, 3] += 12
    y[211, 3] = np.nan
    assert denoise(y, fill=True).matrix[211, 3] == pytest.approx(signal[211, 3], abs=2.5)


def test_the_sharp_features_of_a_signal_are_not_taken_for_artefacts():
    rng = np.random.default_rng(0)
    signal = gaussian_filter(rng.lognormal(0, 2, (120, 60)), 0.8)
    known = rng.random(signal.shape) > 0.1
    assert is_ordered(signal, known)
    assert np.array_equal(_without_artefacts(signal, known), signal)


def test_intensities_over_many_decades_are_filled_in_proportion():
    rng = np.random.default_rng(0)
    signal = np.outer(rng.lognormal(16, 2, 300), [1, 1.1, 0.9, 1])
    y = holed(rng, signal * rng.lognormal(0, 0.1, signal.shape), 0.08)
    ratios = (denoise(y, fill=True).matrix / signal)[np.isnan(y)]
    assert 0.6 < ratios.min() <= ratios.max() < 1.6
