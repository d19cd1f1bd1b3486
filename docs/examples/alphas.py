"""Which of 18 portfolios earn more or less than three factors explain?

Their errors are correlated, so one draw serves all the regressions. The step-down
p-values allow for there being 18 tests. The data are Kenneth French's, as linearmodels
ships them.
"""

import pandas as pd
import statsmodels.formula.api as smf
from linearmodels.datasets import french

import statsmodels_tsboot as tsb

data = 100 * french.load().set_index("dates").loc["1963-07":]
portfolios = data.loc[:, "S1V1":"S5M5"].columns  # by size, and by value or momentum
fits = {
    name: smf.ols(f"I({name} - RF) ~ MktRF + SMB + HML", data).fit()
    for name in portfolios
}
boot = tsb.joint(fits, rng=0)

no_alphas = ", ".join(f"{name}_Intercept = 0" for name in portfolios)
print("Bootstrap test that every alpha is zero:", boot.wald_test(no_alphas))
each = boot.t_test(no_alphas)
table = {
    "alpha, % a month": each.effect,
    "p-value": each.pvalue,
    "step-down p-value": each.pvalue_stepdown,
}
print(pd.DataFrame(table, portfolios).round(3))
