"""Refits of an AR(1) by a given number of steps, and where a fit is refused or held."""

from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.models.dynamic import filtered_scores
from statsmodels_tsboot.models.dynamic.arima.series_refits import ArmaErrors
from statsmodels_tsboot.numerics.linalg import gram
from tests.support import ar1

SERIES = 4 + 3 * ar1(np.random.default_rng(0), 0.4, 100)
FIT = sm.tsa.ARIMA(SERIES, order=(1, 0, 0)).fit()


def linearised(series, mean, rho):
    """Return the scaled prediction errors, and the predictions' derivatives."""
    first, gaps = np.sqrt(1 - rho**2), series - mean
    errors = np.r_[first * gaps[0], gaps[1:] - rho * gaps[:-1]]
    slopes = np.c_[np.r_[first, np.full(99, 1 - rho)], np.r_[0, gaps[:-1]]]
    return errors, slopes


def sandwich(errors, slopes):
    influence = np.linalg.pinv(slopes).T * errors[:, None]
    return gram(np.c_[influence, (errors**2 - np.mean(errors**2)) / 100])


@pytest.mark.parametrize("refit", ["linear", 1, 2])
def test_steps_are_gauss_newtons_and_the_covariance_is_whites(refit):
    refitter, shocks = ArmaErrors(adapt(FIT), refit), SERIES - SERIES.mean()
    shocks = shocks[np.random.default_rng(1).permutation(100)]
    mean, rho = at = FIT.params[:2].copy()
    series = [mean + shocks[0] / np.sqrt(1 - rho**2)]
    for shock in shocks[1:]:
        series.append(mean + rho * (series[-1] - mean) + shock)
    series, own = np.array(series), linearised(SERIES, *at)
    assert_allclose(refitter.covariance(gram), sandwich(*own), 1e-4, 1e-6)
    for _ in range(2 if refit == 2 else 1):
        errors, slopes = linearised(series, *at)
        information = gram(own[1] if refit == "linear" else slopes)
        at += np.linalg.solve(information, errors @ slopes)
    errors, slopes = linearised(series, *at)
    for meat in (None, gram):
        batch = refitter.estimate(shocks[None, :, None], meat)
        assert_allclose(batch.params[0], [*at, np.mean(errors**2)], atol=1e-5)
    assert_allclose(batch.cov[0], sandwich(errors, slopes), 1e-4, 1e-6)


def test_only_a_search_that_ends_at_a_unit_root_is_kept_unconverged(monkeypatch):
    refitter, params = ArmaErrors(adapt(FIT), "full"), np.tile(FIT.params, (5, 1))
    params[:, 1] = [0.9991, 0.9991, 0.9989, 1.0005, 0.5]
    converged = np.array([True, False, False, False, True])
    monkeypatch.setattr(refitter, "_solve", lambda _: (params, converged))
    batch = refitter.estimate(np.tile(refitter.series, (5, 1, 1)), None)
    assert np.flatnonzero(np.isnan(batch.params[:, 0])).tolist() == [2, 3]
    assert {name: np.flatnonzero(f).tolist() for name, f in batch.flags.items()} == {
        "not converged": [2],
        "at a unit root": [1],
        "outside the stationary region": [3],
    }


@pytest.mark.parametrize("distance", [0.019, 0.021, 0.249, 0.251])
def test_a_fit_without_a_report_is_judged_by_its_distance(monkeypatch, distance):
    model = adapt(FIT)
    model._is_vouched_for, model.notes = False, ()
    monkeypatch.setattr(filtered_scores, "distance_from_root", lambda *_: distance)
    if distance > 0.25:
        with pytest.raises(ValueError, match="did not converge"):
            model._check_root()
    else:
        model._check_root()
        assert len(model.notes) == (distance > 0.02)


@pytest.mark.parametrize("side", [0.99, 1.01])
@pytest.mark.parametrize(("period", "bar"), [(1, 0.0025), (4, 0.01), (12, 0.02)])
def test_a_moving_average_is_held_near_a_unit_root(period, bar, side):
    model = adapt(FIT)
    factor = SimpleNamespace(places=[1], period=period, largest_root=lambda p: p[:, 1])
    model.arma = SimpleNamespace(ma=[factor])
    for root in (1 - side * bar, 1 + side * bar):
        held = model._hold(np.array([0, root, 1]), np.array([True, False, False]))
        assert held.tolist() == [True, side < 1, False]


def test_a_climb_fails_if_it_ends_fifty_errors_away(monkeypatch):
    model, steps = adapt(FIT), np.outer([49.0, 51, 1], [0.6, 0.8, 0])
    steps *= max(1, model.typical_error())
    found = steps.copy(), np.array([True, True, False])
    monkeypatch.setattr(filtered_scores, "maximise", lambda *_: found)
    flat = np.zeros((3, 3, 3))
    model._settle, model.evaluate = np.array, lambda *_: (None, flat)
    solution = model.solve(np.ones((3, 100)), np.zeros((3, 3)), None)
    assert_allclose(solution.steps, steps * [[1], [np.nan], [np.nan]])
    assert_allclose(solution.bread[0], np.eye(3))
