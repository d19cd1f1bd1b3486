"""Moment models that tests share."""

import numpy as np
import pytest
from statsmodels.sandbox.regression import gmm

from tests.support import ar1, macro

QUIET = {"disp": 0}


def iv_data(nobs=150, seed=0, instruments=3, rho=0.5, strength=0.6, invalid=0.0):
    rng = np.random.default_rng(seed)
    z, (u, v) = ar1(rng, rho, nobs, instruments), ar1(rng, rho, nobs, 2).T
    x = strength * z.sum(axis=1) + 0.5 * u + v
    ones = np.ones((nobs, 1))
    y = 1 + 0.5 * x + u + invalid * z[:, 0]
    return y, np.column_stack([ones, x]), np.column_stack([ones, z])


def reference_data(case):
    data, model = macro().assign(Intercept=1.0), case["model"]
    return data[model["endog"]], data[model["exog"]], data[model["instruments"]]


def exponential_mean(params, exog):
    return np.exp(exog @ params)


# One large regressor gives the exponential's derivative a heavy tail, and a low F.
MAY_BE_WEAK = pytest.mark.filterwarnings("ignore:The instruments are weak")


def exponential_data(nobs=150, seed=0):
    y, x, z = iv_data(nobs, seed)
    return np.exp(x @ [0.5, 0.2]) + 0.5 * (y - x @ [1, 0.5]), x, z


def exponential_fit(**options):
    model = gmm.NonlinearIVGMM(*exponential_data(), exponential_mean)
    precise = {"disp": 0, "gtol": 1e-9}
    return model.fit(np.array([0.5, 0.2]), optim_args=precise, **options)


class Shifted(gmm.GMM):
    """Any moment function, on given rows and less a constant: a literal replicate."""

    def momcond(self, params):
        return self.moments(params)[self.rows] - self.shift
