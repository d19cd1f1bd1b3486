"""Coverage of one coefficient, and size of the J test, in an over-identified IV model.

python docs/studies/fmb_intervals.py [--quick] [--samples N] [--jobs N]
"""

import numpy as np
from harness import Study
from scipy import signal
from statsmodels.sandbox.regression.gmm import IV2SLS, LinearIVGMM

import statsmodels_tsboot  # noqa: F401

NOBS, RHO, INSTRUMENTS, REPS = 250, 0.5, 3, 299
TRUTH = np.array([1.0, 0.5])
METHODS = {
    "fmb": ("fmb", {}),
    "fmb, correction=False": ("fmb", {"correction": False}),
    "cbb": ("cbb", {}),
}


def draw(rng):
    """Draw AR(1) instruments and errors, and one endogenous regressor."""
    shocks = rng.standard_normal((NOBS + 100, INSTRUMENTS + 2))
    series = signal.lfilter([1], [1, -RHO], shocks, axis=0)[100:]
    z, errors, noise = series[:, 2:], series[:, 0], series[:, 1]
    x = 0.5 * z.sum(axis=1) + 0.5 * errors + noise
    exog, instruments = (np.column_stack([np.ones(NOBS), v]) for v in (x, z))
    return exog @ TRUTH + errors, exog, instruments


def trial(rng, estimator):
    if estimator == "IV2SLS":
        fit = IV2SLS(*draw(rng)).fit()
    else:
        hac = {"weights_method": "hac", "wargs": {"maxlag": 4}}
        fit = LinearIVGMM(*draw(rng)).fit(maxiter=2, optim_args={"disp": 0}, **hac)
    row = {}
    for label, (method, options) in METHODS.items():
        boot = fit.bootstrap(method, reps=REPS, rng=rng, **options)
        low, high = boot.conf_int().T
        covers = (low <= TRUTH) & (high >= TRUTH)
        found = [*covers, high[1] - low[1], boot.j_test().pvalue <= 0.05]
        row |= {f"{label} {j}": float(value) for j, value in enumerate(found)}
    return row


def table(samples):
    rows = []
    for estimator, cell in samples.groupby("estimator"):
        for label in METHODS:
            constant, slope, length, rejects = (cell[f"{label} {j}"] for j in range(4))
            rows.append(
                {
                    "estimator": estimator,
                    "method": label,
                    "constant_covered": f"{100 * constant.mean():.1f}",
                    "slope_covered": f"{100 * slope.mean():.1f}",
                    "slope_median_length": f"{length.median():.3f}",
                    "j_rejects": f"{100 * rejects.mean():.1f}",
                }
            )
    return rows


if __name__ == "__main__":
    study = Study("fmb-intervals", 1000, __doc__)
    cells = [{"estimator": name} for name in ("IV2SLS", "Two-step GMM")]
    study.write_csv("fmb_intervals_coverage.csv", table(study.simulate(trial, cells)))
