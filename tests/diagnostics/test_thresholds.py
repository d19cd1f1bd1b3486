"""Each critical value of the unit-root checks, just inside and just outside."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statsmodels_tsboot.diagnostics import persistence, unit_roots
from statsmodels_tsboot.diagnostics.instruments import _long_run_variances
from statsmodels_tsboot.diagnostics.low_frequencies import Evidence, against_unit_root
from statsmodels_tsboot.diagnostics.unit_roots import Estimate, Root, _may_hold_levels
from tests.longrun.test_long_memory import cosines
from tests.support import ar1

pytestmark = pytest.mark.parametrize("side", [0.999, 1.001])


def state_evidence(monkeypatch, ratios, roots):
    evidence = Evidence(np.array(ratios), np.array(roots))
    monkeypatch.setattr(persistence, "against_unit_root", lambda *_: evidence)


def estimate(value, error):
    return Estimate(np.array([value]), ["a"], lambda: np.array([[error]]))


@pytest.mark.parametrize(
    ("nobs", "trends", "gap", "t"),
    [
        (100, 1, 15 / (100 + 10 / 3), 12**0.5),
        (80, 2, 22.5 / 85, 4),
        (15, 1, 0.6, 12**0.5),
    ],
)
def test_a_root_is_cleared_by_its_gap_or_its_t(monkeypatch, side, nobs, trends, gap, t):
    state_evidence(monkeypatch, [0], [1])

    def warns(gap, t, *vague):
        root = Root(gap, t, trends, ["a"], *vague)
        return bool(unit_roots.check_root(root, np.zeros((nobs, 1)), ""))

    assert warns(side * gap, 0) == warns(0, side * t) == (side < 1)
    assert warns(side * gap, 0, True)


@pytest.mark.parametrize(("nobs", "bar"), [(25, 7), (100, 12), (900, 30)])
def test_every_series_must_clear_a_rising_bar(monkeypatch, side, nobs, bar):
    state_evidence(monkeypatch, [side * bar, 99], [0, 0])
    assert persistence.are_plainly_stationary(np.zeros((nobs, 2)), False) == (side > 1)


@pytest.mark.parametrize(("nobs", "bar"), [(200, 0.98), (20, 0.9)])
def test_a_root_near_the_circle_is_cleared_by_a_t_of_two(side, nobs, bar):
    def warns(root, t):
        own = estimate(root, (1 - root) / t)
        return bool(unit_roots.check_circle(lambda p: p[:, 0], own, nobs))

    assert warns(side * bar, 1) == (side > 1)
    assert warns(0.99, 2 * side) == (side < 1)


def test_errors_mean_nothing_within_one_over_t_of_a_unit_root(monkeypatch, side):
    state_evidence(monkeypatch, [0], [1])

    def warns(gap, t):
        own, ones = estimate(1 - gap, gap / t), np.ones((100, 1))
        return bool(unit_roots.check_roots(lambda p: p * [1, 0], own, ones, ones, ""))

    assert warns(side / 100, 50) == warns(0.05, side * 12**0.5) == (side < 1)


def test_only_suspect_columns_are_named_with_what_was_measured(monkeypatch, side):
    state_evidence(monkeypatch, [0, 3.2 * side, 0, 9, 0], [0.8, 0.9, 0.45 / side, 1, 1])
    series = np.c_[np.tile(cosines(200, 1).T, 4), (-1.0) ** np.arange(200)]
    for check in (persistence.check_data, persistence.check_scores):
        (own,) = check(series, list("abcde"))
        assert "very persistent, with a first autocorrelation of 0.99" in own.text
    assert own.parameters == (("a", "b", "c") if side < 1 else ("a",))


@pytest.mark.parametrize(
    ("nobs", "width", "bar"), [(100, 0, 0.65), (100, 2, 0.45), (400, 0, 0.8)]
)
def test_a_suspect_has_a_high_first_autocorrelation(
    monkeypatch, side, nobs, width, bar
):
    state_evidence(monkeypatch, [0], [1])
    slow, fast = cosines(nobs, nobs // 2)[[0, -1]]
    high, low = slow[1:] @ slow[:-1], fast[1:] @ fast[:-1]
    share = (side * bar - low) / (high - low)
    series = 7 + np.sqrt(share) * slow + np.sqrt(1 - share) * fast
    basis = np.zeros((nobs, width)) if width else None
    assert persistence._suspects(series[:, None], basis)[0][0] == (side > 1)


def test_a_level_is_slow_and_bends_more_than_four_times(side):
    waves, share = cosines(200, 11), 0.4 * side
    column = np.sqrt(share) * waves[9] + np.sqrt(1 - share) * waves[10]
    time = np.arange(200.0)
    assert _may_hold_levels(np.c_[1e9 * column, time]) == (side > 1)
    kinks = 30 * np.arange(1, 5 + (side > 1))
    bent = -np.maximum(time[:, None] - kinks, 0).sum(axis=1)
    assert _may_hold_levels(np.c_[1e9 * bent, time]) == (side > 1)


def test_evidence_does_not_depend_on_units(side):
    series = 5 + ar1(np.random.default_rng(0), 0.8, 100, 1)
    unit = 1e30 if side > 1 else 1e-30
    assert_allclose(against_unit_root(unit * series), against_unit_root(series))


def test_the_first_stage_is_prewhitened_by_a_capped_root(side):
    series = cosines(125, 3)[2] + (side > 1) * cosines(125, 60)[-1]
    root = 0.97 if side < 1 else series[1:] @ series[:-1] / (series @ series)
    waves = cosines(124, 50) @ (series[1:] - root * series[:-1])
    expected = 125 * np.mean(waves**2) / (1 - root) ** 2
    assert_allclose(_long_run_variances(series[:, None]), expected)
