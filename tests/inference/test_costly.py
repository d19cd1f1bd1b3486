"""A user's function is called seldom, and its derivatives are still right."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statsmodels_tsboot.inference.quantities import Costly, Smooth
from tests.support import ols_fit

FUNCTIONS = {
    "linear": lambda p: 3 + p.cumsum(axis=1),
    "two of many": lambda p: p[:, :1] * p[:, 1:2],
    "a kink in the tail": lambda p: np.maximum(p[:, :1], 3 * p[:, 2:3] - 7),
    "nearly linear": lambda p: p[:, :1] + 1e-4 * p[:, 1:2] ** 2,
    "flat along each axis": lambda p: (p[:, :1] - 1) * (p[:, 1:2] - 1),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_shortcuts_give_the_plain_derivatives(name):
    points = np.random.default_rng(0).normal(1, 1, (300, 5))
    found = Costly(FUNCTIONS[name], np.ones(5), np.ones(5)).jacobians(points)
    expected = Smooth(FUNCTIONS[name], np.full(5, 1e-6)).jacobians(points)
    assert_allclose(found + 0 * expected, expected, atol=1e-7)
    assert (found.ndim == 2) == (name == "linear")


@pytest.mark.parametrize(("func", "most"), [(np.cumsum, 3), (lambda p: p[1] / p[2], 9)])
def test_a_summary_and_a_band_call_the_function_a_few_times_a_replicate(func, most):
    calls = []
    boot = ols_fit(300, columns=19).bootstrap(reps=499, rng=0)
    found = boot.transform(lambda params: calls.append(1) or func(params))
    found.summary(), found.conf_int(simultaneous=True)
    assert len(calls) < most * boot.reps
