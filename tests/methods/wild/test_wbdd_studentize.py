"""WBDD's studentized statistics, against their formulas written out."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.sandbox.regression.gmm import IV2SLS
from statsmodels.tsa.api import VAR

import statsmodels_tsboot as tsb
from statsmodels_tsboot.longrun.windows import taper_window
from tests.models.moment_zoo import iv_data
from tests.support import DATA, ar1, draw_of, regression_data

RUN = {"block_length": 4, "reps": 99, "rng": 0}


def assert_symmetric_t(boot, errors, pivots):
    radius = errors * np.sort(np.abs(pivots), axis=0)[89]  # the 90th of 99
    assert_allclose(boot.conf_int(0.1).T, [boot.params - radius, boot.params + radius])


def test_refit_studentizes_on_each_replicates_own_regression():
    endog, exog = regression_data(60)
    fit, taper = sm.OLS(endog, exog).fit(), taper_window(4, 0.43)
    boot = fit.bootstrap("wbdd", studentize="refit", **RUN)

    def errors(own):
        shares = exog * own.resid[:, None] @ own.normalized_cov_params
        sums = np.array([taper @ shares[j : j + 4] for j in range(57)])
        return np.sqrt(60 * sums.var(axis=0) / (taper @ taper))

    pivots = []
    for multipliers in draw_of(boot).weights():
        refit = sm.OLS(fit.fittedvalues + multipliers * fit.resid, exog).fit()
        pivots.append((refit.params - fit.params) / errors(refit))
    assert_symmetric_t(boot, errors(fit), pivots)


def test_rectangular_is_the_statistic_of_theorem_3_1():
    series, nobs, length = ar1(np.random.default_rng(0), 0.5, 80), 80, 4
    fit = sm.OLS(series, np.ones(nobs)).fit()
    boot = fit.bootstrap("wbdd", studentize="rectangular", taper="none", **RUN)
    x, rows = series - series.mean(), nobs - length
    gammas = [x[:rows] @ x[j : rows + j] / nobs for j in range(length)]
    variance = gammas[0] + 2 * sum(gammas[1:])
    sums = np.array([x[j : j + length].sum() for j in range(rows + 1)]) / length**0.5
    draws = length**0.5 * draw_of(boot).shocks
    means = draws @ (sums - sums.mean()) / nobs**0.5
    pivots = means / np.sqrt(((draws * sums) ** 2).mean(axis=1))
    assert_symmetric_t(boot, np.sqrt(variance / nobs), pivots[:, None])


def test_a_negative_variance_gives_way_to_that_of_the_blocks():
    series = (-1.0) ** np.arange(80) + 0.3 * np.random.default_rng(0).normal(size=80)
    fit = sm.OLS(series, np.ones(80)).fit()
    with pytest.warns(tsb.BootstrapWarning, match="negative variance"):
        bounds = fit.bootstrap("wbdd", studentize="rectangular", **RUN).conf_int()
    assert_allclose(bounds, fit.bootstrap("wbdd", **RUN).conf_int())


FITS = {
    "logit": lambda y, x: sm.Logit(y > 0.4, x).fit(disp=0),
    "quantile": lambda y, x: sm.QuantReg(y, x).fit(),
    "IV": lambda y, x: IV2SLS(*iv_data(400)).fit(),
    "VAR": lambda y, x: VAR(x[:, 1:]).fit(1),
}


@pytest.mark.parametrize("studentize", ["refit", "rectangular"])
@pytest.mark.parametrize("name", FITS)
def test_only_the_studentizing_changes(name, studentize, tmp_path):
    fit = FITS[name](*regression_data(400))
    default, boot = (
        fit.bootstrap("wbdd", studentize=kind, **RUN) for kind in ("fixed", studentize)
    )
    assert_array_equal(boot.replicates, default.replicates)
    ratios = np.diff(boot.conf_int()) / np.diff(default.conf_int())
    assert 1e-3 < np.abs(np.log(ratios)).max() < 0.4
    boot.save(tmp_path / "boot")
    assert tsb.load(tmp_path / "boot").method == boot.method


def test_a_file_from_before_the_option_loads_with_its_default():
    # Saved by the last release without it, from fit.bootstrap("wbdd", block_length=3).
    assert tsb.load(DATA / "wbdd_without_studentize.tsboot").method == tsb.WBDD(
        block_length=3
    )


def test_an_unknown_choice_is_refused():
    with pytest.raises(ValueError, match=r"studentize.*rectangular"):
        tsb.WBDD(studentize="blocks")
