"""One result of every kind that can be saved, and the numbers that it must keep."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.sandbox.regression import gmm

import statsmodels_tsboot as tsb
from statsmodels_tsboot.inference.intervals import INTERVALS
from tests.models.panels import simulated
from tests.support import macro

DATA = macro().iloc[:120]
Y, X = DATA["cons"], sm.add_constant(DATA[["gdp"]])
Z = sm.add_constant(DATA[["gdp_l1", "cons_l1", "dpi_l1"]])
LEVELS = DATA[["cons", "dpi"]].cumsum()
RUN = {"reps": 99, "rng": 1}


def ols(method="auto", **options):
    return sm.OLS(Y, X).fit().bootstrap(method, **RUN, **options)


def moments(method):
    fit = gmm.LinearIVGMM(Y, X, Z).fit(2, optim_args={"disp": 0})
    return fit.bootstrap(method, **RUN)


def dated():
    exog = X.set_axis(pd.period_range("2020Q1", periods=2, freq="Q"), axis=1)
    return sm.OLS(Y, exog).fit().bootstrap("kbb", interval="percentile", **RUN)


def logit():
    return sm.Logit(DATA["unemp_up"], X).fit(disp=0).bootstrap("cbb", **RUN)


def panel():
    data = simulated(12, 10)
    return smf.ols("y ~ C(t) + z + x", data).fit().bootstrap("cbb", time="t", **RUN)


def projections():
    fit = sm.tsa.LocalProjections(DATA[["gdp", "cons"]], horizons=2).fit()
    return fit.bootstrap(**RUN)


def svar():
    pattern = np.array([["E", 0], ["E", "E"]])
    model = sm.tsa.SVAR(DATA[["cons", "gdp"]], "B", B=pattern)
    return model.fit(B_guess=[3, 2, 3], trend="n").bootstrap(**RUN)


def joint():
    fits = {"a": sm.OLS(Y, X).fit(), "b": sm.OLS(DATA["inv"][20:], X[20:]).fit()}
    return tsb.joint(fits, "cbb", **RUN)


KINDS = {
    "joint": joint,
    "panel": panel,
    "auto": ols,
    "dated-labels": dated,
    "transformed": lambda: ols().transform(lambda p: {"ratio": p["gdp"] / p["const"]}),
    "margins": lambda: logit().get_margeff(),
    "gmm": partial(moments, "cbb"),
    "fmb": partial(moments, "fmb"),
    "fmb-transformed": lambda: ols("fmb").transform(np.exp),
    "var": lambda: sm.tsa.VAR(DATA[["cons", "gdp"]]).fit(1).bootstrap(**RUN),
    "projections": projections,
    "svar": svar,
    "vecm": lambda: sm.tsa.VECM(LEVELS, k_ar_diff=0).fit().bootstrap(**RUN),
    "long-run": lambda: (
        sm.tsa.ARDL(Y, 1, X[["gdp"]], 1).fit().bootstrap(**RUN).long_run_effects()
    ),
    "arima": lambda: sm.tsa.ARIMA(Y.to_numpy(), order=(1, 0, 0)).fit().bootstrap(**RUN),
    "statistic": lambda: tsb.bootstrap_statistic(Y, np.std, "mbb", **RUN),
    "quantile": lambda: tsb.quantile(Y, [0.25, 0.5], **RUN),
    "v-statistic": lambda: tsb.v_statistic(Y, "gini", **RUN),
    "acf": lambda: tsb.acf(Y, 3, **RUN),
    "ecdf": lambda: tsb.ecdf(Y, [2, 4, 6], **RUN),
    "spectrum": lambda: tsb.spectrum(Y, frequencies=[0.1, 0.2, 0.4], **RUN),
    "autoregression": lambda: tsb.autoregression(Y, points=[2, 4], **RUN),
}


def numbers(boot):
    """Return what each call gives as a flat list, or None if it is refused."""
    last = np.eye(np.size(boot.params))[-2:]
    calls = {
        "summary_frame": lambda: boot.summary_frame(0.2),
        "cov_params": boot.cov_params,
        "bias": lambda: boot.bias,
        "j_test": lambda: list(boot.j_test()),
    }
    for rule in (*INTERVALS, "slice", "profile"):
        calls |= {
            f"conf_int {rule}": partial(boot.conf_int, 0.2, rule),
            f"band {rule}": partial(boot.conf_int, 0.2, rule, simultaneous=True),
            f"t_test {rule}": lambda r=rule: (
                boot.t_test((last.sum(axis=0), 1), interval=r).pvalue
            ),
            f"wald_test {rule}": lambda r=rule: (
                boot.wald_test(last, interval=r).statistic
            ),
        }
    return {name: _outcome(call) for name, call in calls.items()}


def _outcome(call):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tsb.BootstrapWarning)
        try:
            return np.ravel(call()).tolist()
        except ValueError:
            return None


def assert_numbers_kept(boot, expected):
    actual = numbers(boot)
    assert sum(values is not None for values in expected.values()) >= 19
    for name, values in expected.items():
        if values is not None:
            assert actual[name] is not None, name
            np.testing.assert_allclose(actual[name], values, 1e-6, 1e-12, err_msg=name)
