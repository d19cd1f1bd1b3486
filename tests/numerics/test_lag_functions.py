"""Lags are regenerated only where every regressor made from them can be."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import statsmodels_tsboot  # noqa: F401
from tests.support import ar1

RNG = np.random.default_rng(7)
DATA = pd.DataFrame({"y": 10 + ar1(RNG, 0.5, 300), "x": 5 + ar1(RNG, 0.5, 300)})
DATA = DATA.assign(lag=DATA.y.shift(1), far=DATA.y.shift(2), t=np.arange(300))


@pytest.mark.parametrize("method", ["residual", "sieve"])
@pytest.mark.parametrize(
    "term",
    ["I(lag ** 2)", "I(lag ** 2) + I(lag ** 3)", "np.log(lag)", "x + lag:x",
     "np.maximum(lag, 10)", "I(lag > 10)", "far + lag:far", "np.sqrt(far)"],
)  # fmt: skip
def test_functions_of_a_lag_hold_it_fixed(term, method):
    fit = smf.ols(f"y ~ lag + {term}", DATA).fit()
    boot = fit.bootstrap(method, reps=399, rng=0)
    assert (boot.bse / fit.bse).between(0.8, 1.25).all()  # the errors are independent
    assert "functions of them" in " ".join(boot.summary().notes)


@pytest.mark.parametrize(
    "term", ["x", "t", "far", "I(t > 100)", "C(t % 4)", "I(x ** 2) + x"]
)
def test_other_regressors_leave_a_lag_regenerated(term):
    boot = (
        smf.ols(f"y ~ lag + {term}", DATA).fit().bootstrap("residual", reps=99, rng=0)
    )
    assert "are regenerated" in " ".join(boot.summary().notes)


def test_a_regressor_that_moves_with_a_lag_holds_it_fixed():
    data = DATA.assign(twin=DATA.lag * (1 + 0.01 * DATA.x))
    fit = smf.ols("y ~ lag + twin", data).fit()
    assert (fit.bootstrap("residual", rng=0).bse / fit.bse).between(0.8, 1.25).all()
    assert fit.bootstrap("sieve", reps=9, rng=0).method.on == "data"  # moves them both


@pytest.mark.parametrize("method", ["residual", "sieve"])
@pytest.mark.parametrize("term", ["late", "early", "most", "season", "trend"])
def test_a_lag_times_a_dummy_or_a_trend_is_a_function_of_the_lag(term, method):
    rows = np.arange(1500)
    factors = {
        "late": rows >= 1100, "early": rows < 400, "most": rows >= 300,
        "season": rows % 4 == 0, "trend": rows / 1500,
    }  # fmt: skip
    data = pd.DataFrame({"y": ar1(np.random.default_rng(0), 0.5, 1500)})
    fit = smf.ols(
        "y ~ y.shift(1) + y.shift(1):d", data.assign(d=1.0 * factors[term])
    ).fit()
    boot = fit.bootstrap(method, reps=399, rng=0)
    assert "other regressors are functions of them" in " ".join(
        str(boot.summary()).split()
    )
    np.testing.assert_allclose(boot.bse, fit.bse, rtol=0.25)
