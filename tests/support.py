"""Data, reference cases and draws that tests share."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import signal

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams

DATA = Path(__file__).parent / "data"


def macro():
    return pd.read_csv(DATA / "macro.csv")


def reference_cases(computed):
    cases = json.loads((DATA / "reference.json").read_text())
    return [pytest.param(c, id=c["id"]) for c in cases if c["computed"] == computed]


def reference_fit(case):
    kind, formula = case["model"]["kind"], case["model"]["formula"]
    options = {} if kind == "ols" else {"disp": 0, "tol": 1e-12}
    return getattr(smf, kind)(formula, macro()).fit(**options)


def ar1(rng, rho, *shape):
    shocks = rng.standard_normal((shape[0] + 100, *shape[1:]))
    return signal.lfilter([1], [1, -rho], shocks, axis=0)[100:]


def regression_data(nobs=120, seed=0, rho=0.4, columns=2):
    rng = np.random.default_rng(seed)
    exog = sm.add_constant(ar1(rng, rho, nobs, columns))
    return exog @ np.full(columns + 1, 0.4) + ar1(rng, rho, nobs), exog


def ols_fit(*args, **kwargs):
    return sm.OLS(*regression_data(*args, **kwargs)).fit()


def draw_of(boot):
    """Repeat the draw behind a weighting method's results."""
    plan = boot._distribution.source.plan
    return plan.weighting.draw(Streams(boot.seed, 0, boot.reps, boot.nobs))


def over_sandwich(boot, fit):
    """Return the spread of the refits on weighted rows, over the HAC error.

    For ``auto`` these are its blocks, which estimate Bartlett's error at their own
    length. Its other bootstrap may add a slow component that no HAC estimate has.
    """
    reported = np.diag(boot.cov_params()) ** 0.5
    if not isinstance(boot.method, tsb.Auto):
        return reported / np.diag(tsb.cov_hac(fit)) ** 0.5
    errors = np.diag(tsb.cov_hac(fit, "bartlett", boot.method.block_length)) ** 0.5
    # The tallest slow component multiplies a variance by 33.
    assert np.all((reported > errors / 2) & (reported < 6 * errors))
    blocks = boot._distribution.source.pivots[-2:][0]
    return blocks.replicates.std(axis=0) / errors


def assert_cov_close(actual, expected, tolerance):
    sd = np.sqrt(np.abs(np.diag(expected)))
    error = (np.asarray(actual) - np.asarray(expected)) / np.outer(sd, sd)
    assert np.abs(error).max() < tolerance


def assert_within_errors(actual, expected, errors, tolerance):
    gap = (np.asarray(actual) - np.asarray(expected)) / np.asarray(errors)
    assert np.abs(gap).max() < tolerance
