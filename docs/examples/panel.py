"""Do last month's return and interest rate predict the returns of 12 US industries?

The industries move together, so their 9,816 rows are worth far fewer independent ones.
The data are Kenneth French's, as linearmodels ships them.
"""

import pandas as pd
from linearmodels import PanelOLS
from linearmodels.datasets import french

import statsmodels_tsboot as tsb

data = french.load().set_index("dates")
excess = data.loc[:, "NoDur":"Other"].sub(data["RF"], axis=0)
panel = pd.DataFrame({"ret": excess.unstack(), "last_ret": excess.shift().unstack()})
panel = panel.join(data["RF"].shift().rename("last_rate"), on="dates").dropna()

model = PanelOLS.from_formula("ret ~ last_ret + last_rate + EntityEffects", panel)
fit = model.fit(cov_type="clustered", cluster_entity=True)
boot = tsb.bootstrap(fit, rng=0)
print(boot.summary())

cov = tsb.cov_hac(fit)
errors = {
    "clustered by industry": fit.std_errors,
    "Driscoll-Kraay": pd.Series(cov.to_numpy().diagonal() ** 0.5, cov.index),
    "bootstrap": boot.bse,
}
print(pd.DataFrame(errors).round(3))
