"""Collinear regressors get one message, whatever rounding did to the fit."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import statsmodels_tsboot as tsb
from statsmodels_tsboot.estimators.equations.rank import orthonormal_basis
from tests.awkward_inputs.families import FAMILIES, fit_family, quietly
from tests.models import zoo

# A VAR has no regressors of the user's, and GEL refuses these in its own fit.
WITH_REGRESSORS = [name for name in FAMILIES if name not in ("var", "gel")]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("name", WITH_REGRESSORS)
def test_a_combination_of_regressors_is_refused(name, dtype):
    refused = 0
    for weights in np.random.default_rng(0).normal(size=(8, 3)):
        exog = np.column_stack([zoo.X, zoo.X @ weights])
        try:
            fit = fit_family(name, exog, dtype=dtype)
        except np.linalg.LinAlgError:  # statsmodels met a pivot of exactly zero
            continue
        with pytest.raises(ValueError, match="regressors are collinear"):
            tsb.bootstrap(fit, reps=20)
        refused += 1
    assert refused


def test_collinearity_is_named_before_the_optimizers_failure():
    exog = np.column_stack([zoo.X, zoo.X[:, 1] / 3])
    model = sm.MNLogit(zoo.LEVEL, exog)
    fit = quietly(model.fit, method="bfgs", maxiter=1, disp=0, skip_hessian=True)
    with pytest.raises(ValueError, match=r"collinear.*x1, x3"):
        fit.bootstrap()


def test_a_year_and_its_square_are_not_collinear_in_single_precision():
    years = 1950 + np.arange(zoo.NOBS) / 4
    exog = np.vander(years, 3).astype(np.float32)
    fit = sm.OLS(zoo.Y, exog).fit()
    assert np.isfinite(quietly(fit.bootstrap, reps=20, rng=0).bse).all()


def test_single_precision_is_seen_through_a_formula(macro):
    data = macro[["cons", "gdp", "dpi"]].astype(np.float32)
    data["gap"] = data["gdp"] / 3 - data["dpi"]
    with pytest.raises(ValueError, match="determine gdp, dpi, gap"):
        sm.formula.ols("cons ~ gdp + dpi + gap", data).fit().bootstrap()
    # Exact powers of a year are as badly conditioned, and owe nothing to rounding.
    data["year"] = 1960.0 + np.arange(len(data)) // 4
    fit = quietly(
        sm.formula.ols("cons ~ gdp + year + I(year**2) + I(year**3)", data).fit
    )
    assert np.isfinite(quietly(fit.bootstrap, reps=20, rng=0).bse).all()


@pytest.mark.parametrize(
    ("years", "degree"),
    [
        (1960.5 + np.arange(60), 3),
        ((2010 + np.arange(120) / 12).astype(np.float32), 2),
        ((2010 + np.arange(60) / 12).astype(np.float32).astype(float), 2),
        ((1970 + np.arange(600) / 12).astype(np.float32).astype(float), 3),
    ],
)
def test_a_trend_in_rounded_years_gets_the_errors_of_its_centred_form(years, degree):
    y, x = np.random.default_rng(0).standard_normal((2, len(years)))

    def errors(times):
        exog = np.column_stack([x, *(times**j for j in range(degree, -1, -1))])
        fit = quietly(sm.OLS(y, exog).fit, method="qr")
        return quietly(fit.bootstrap, "mbb", reps=49, rng=0, block_length=4).bse[:2]

    np.testing.assert_allclose(errors(years), errors(years - years[0]), rtol=0.02)


@pytest.mark.parametrize("scale", [1.0, 1e9])
@pytest.mark.parametrize("zeros", [0, 100])
def test_a_rounded_total_is_refused_at_any_size_and_beside_zeros(scale, zeros):
    parts = scale * np.random.default_rng(0).gamma(2, size=(200, 3))
    parts[200 - zeros :, 1:] = 0
    y, a, b = parts.astype(np.float32).T
    fit = sm.OLS(y, np.column_stack([np.ones(200), a, b, a + b])).fit()
    with pytest.raises(ValueError, match="determine x1, x2, x3"):
        fit.bootstrap()


def test_weights_do_not_hide_a_rounded_total_in_a_panel():
    linearmodels = pytest.importorskip("linearmodels")
    values = np.random.default_rng(0).gamma(2, size=(200, 4)).astype(np.float32)
    index = pd.MultiIndex.from_product([range(5), range(40)])
    data = pd.DataFrame(values, index, list("yabw")).assign(c=lambda d: d.a + d.b)
    model = linearmodels.PooledOLS(data.y, data[["a", "b", "c"]], weights=data.w)
    with pytest.raises(ValueError, match="determine a, b, c"):
        tsb.bootstrap(model.fit())


def test_a_polynomial_in_years_with_two_weak_directions_is_not_collinear():
    years = np.arange(1950.0, 2020)
    exog = years[:, None] ** np.arange(5)
    basis = orthonormal_basis(exog, list("abcde"))
    assert np.allclose((exog @ basis).T @ (exog @ basis), np.eye(5), atol=1e-3)
