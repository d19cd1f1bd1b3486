"""Size and power of a joint test of 25 portfolios' alphas, beside the GRS test."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from harness import Study, markdown
from scipy import stats

import statsmodels_tsboot as tsb

NOBS, PORTFOLIOS, REPS = 600, 25, 199
CELLS = [{"errors": "Gaussian"}]
# The alphas' squared Mahalanobis length times T; GRS has power near 50 and 80%.
DISTANCES = {"Size": 0, "Power, small alphas": 14, "Power, large alphas": 24}
MIXING = np.linalg.cholesky(0.3 + 0.7 * np.eye(PORTFOLIOS))


def grs_pvalue(alphas, residuals, market):
    """The exact test of Gibbons, Ross and Shanken (1989) under normality."""
    distance = alphas @ np.linalg.solve(residuals.T @ residuals / NOBS, alphas)
    df = NOBS - PORTFOLIOS - 1
    statistic = df / PORTFOLIOS * distance / (1 + market.mean() ** 2 / market.var())
    return stats.f.sf(statistic, PORTFOLIOS, df)


def trial(rng, errors):
    market = 0.5 + 4 * rng.standard_normal(NOBS)
    returns = market[:, None] + rng.standard_normal((NOBS, PORTFOLIOS)) @ MIXING.T
    fits = [sm.OLS(column, sm.add_constant(market)).fit() for column in returns.T]
    boot = tsb.joint(dict(enumerate(fits)), reps=REPS, rng=rng, progress=False)
    alphas = np.array([fit.params[0] for fit in fits])
    residuals = np.column_stack([fit.resid for fit in fits])
    direction = rng.standard_normal(PORTFOLIOS)
    direction = MIXING @ direction / np.linalg.norm(direction)
    found = {}
    for name, distance in DISTANCES.items():
        # Adding alphas to the returns is the same as taking them from the null.
        shift = direction * np.sqrt(distance / NOBS)
        null = np.eye(2 * PORTFOLIOS)[::2], -shift
        found[f"GRS|{name}"] = grs_pvalue(alphas + shift, residuals, market) <= 0.05
        found[f"`joint`|{name}"] = boot.wald_test(null).pvalue <= 0.05
    return found


if __name__ == "__main__":
    study = Study("joint_alphas", 1000, __doc__)
    rates = 100 * study.simulate(trial, CELLS).drop(columns="errors").mean()
    table = pd.DataFrame(
        {
            name: [rates[f"{t}|{name}"] for t in ("GRS", "`joint`")]
            for name in DISTANCES
        },
        pd.Index(["GRS", "`joint`"], name="Test"),
    )
    study.publish("evidence/panels.md", "joint-alphas", markdown(table.round(1)))
