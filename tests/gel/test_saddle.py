"""The inner problem of GEL and the moments' derivatives, against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statsmodels_tsboot.gel.conditions import Conditions
from statsmodels_tsboot.gel.saddle import Criterion

RHO = {
    "el": (lambda v: np.log(1 - v), lambda v: 1 / (1 - v)),
    "et": (lambda v: 1 - np.exp(v), np.exp),
    "cue": (lambda v: -v - v**2 / 2, lambda v: 1 + v),
}


@pytest.mark.parametrize("name", RHO)
def test_the_tilt_balances_the_moments(name):
    moments = np.random.default_rng(0).normal(size=(3, 60, 2))
    moments += np.array([0.05, 0.3, 0.6])[:, None, None] - moments.mean(
        1, keepdims=True
    )
    tilt = Criterion(name).tilt(moments)
    index = np.einsum("btm,bm->bt", moments, tilt.multipliers)
    terms, masses = (function(index) for function in RHO[name])
    assert_allclose(np.einsum("bt,btm->bm", masses, moments), 0, atol=1e-6)
    assert_allclose(tilt.values, terms.sum(axis=1))
    masses -= masses.min(axis=1, keepdims=True).clip(max=0)
    assert_allclose(tilt.probabilities(), masses / masses.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("name", ["el", "et"])
def test_there_is_no_tilt_outside_the_hull(name):
    tilt = Criterion(name).tilt(np.random.default_rng(0).uniform(1, 2, (1, 60, 2)))
    assert tilt.values[0] == np.inf and not tilt.multipliers.any()
    assert_allclose(tilt.probabilities(), 1 / 60)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("at", [0.0, 0.3])
def test_the_unit_of_a_mean_is_its_standard_error(unit, at):
    data = unit * np.random.default_rng(0).normal(size=(80, 1))
    conditions, params = Conditions(lambda p: data - p), np.array([at * unit])
    expected = np.sqrt(np.mean((data - params) ** 2) / 80)
    assert_allclose(conditions.units(params, data - params), expected, rtol=1e-6)


@pytest.mark.parametrize("side", [-1, 0, 1])
def test_derivatives_are_one_sided_at_an_edge(side):
    data = np.arange(1.0, 9.0)[:, None]

    def moments(params):
        if side * params[0] > 0:
            raise ValueError("outside")
        return data * np.exp(-params[0])

    minus_derivatives = Conditions(moments).minus_derivatives(
        np.zeros(1), data, np.array([[0.1]])
    )
    assert_allclose(minus_derivatives[0], 0.1 * data, rtol=1e-4 if side else 1e-8)
