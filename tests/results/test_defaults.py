"""What results fill in when a request leaves something open."""

import numpy as np
import pytest
import statsmodels.api as sm

from tests.support import ols_fit, regression_data

RUN = {"reps": 99, "rng": 0}


@pytest.mark.parametrize(
    ("method", "option", "used", "expected"),
    [
        ("cbb", "block_length", 1, [1, 2, 3, 4, 6]),
        ("cbb", "block_length", 10, [3, 5, 8, 10, 15, 20]),
        ("cbb", "block_length", 7, [2, 4, 6, 7, 11, 14]),
        ("dwb", "bandwidth", 2.5, [0.625, 1.25, 1.875, 2.5, 3.75, 5, 7.5]),
        ("dwb", "bandwidth", 24, [6, 12, 18, 24]),
    ],
)
def test_sensitivity_spans_a_quarter_to_thrice_up_to_a_third_of_the_rows(
    method, option, used, expected
):
    boot = ols_fit(60).bootstrap(method, **{option: used}, **RUN)
    assert boot.sensitivity().index.unique(option).tolist() == expected


def test_a_new_exposure_keeps_the_samples_offset():
    rng, exog = np.random.default_rng(0), regression_data()[1]
    offset, exposure, other = rng.uniform(0.5, 1.5, (3, 120))
    counts = rng.poisson(exposure * np.exp(offset))
    fit = sm.Poisson(counts, exog, offset=offset, exposure=exposure).fit(disp=0)
    predicted = fit.bootstrap("dwb", **RUN).get_prediction(exposure=other)
    expected = other * np.exp(exog @ fit.params + offset)
    np.testing.assert_allclose(predicted.predicted_mean, expected)


def test_a_pair_of_numbers_is_one_restriction_on_two_parameters():
    fit = ols_fit(columns=1)
    effect = fit.bootstrap("cbb", **RUN).t_test((2, -1)).effect
    np.testing.assert_allclose(effect, fit.params @ [2, -1])
