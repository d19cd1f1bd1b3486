"""US output, inflation and interest rates, from unit-root tests to response bands."""

import numpy as np
import pandas as pd
from matplotlib import pyplot
from statsmodels.datasets import macrodata
from statsmodels.tsa.api import VAR, VECM, LocalProjections

import statsmodels_tsboot as tsb

data = macrodata.load_pandas().data
data.index = pd.period_range("1959Q1", periods=len(data), freq="Q")
levels = pd.DataFrame(
    {
        "output": 100 * np.log(data["realgdp"]),
        "inflation": data["infl"],
        "rate": data["tbilrate"],
    }
).iloc[1:]

# Volatility fell in the 1980s, which the usual tables of these tests do not allow for.
for name, trend in [("output", "ct"), ("inflation", "c"), ("rate", "c")]:
    print(tsb.adfuller(levels[name], trend, rng=0))
vecm = VECM(levels, k_ar_diff=3, deterministic="co").fit()
print(vecm.bootstrap(rng=0).rank_test())

# The tests disagree on how many unit roots there are. A VAR needs that choice, and
# this one takes three.
changes = levels.diff().dropna()
var = VAR(changes).fit(3)
boot = var.bootstrap(rng=0)
print(boot.test_causality("rate", "output"))
print(boot.break_test([f"output_{name}" for name in var.exog_names]))

# Projections need no such choice. Both identify a shock to output by ordering it first,
# and with output in units of that shock, both responses are to a shock of its size.
size = np.sqrt(var.sigma_u.iloc[0, 0])
scaled = levels.assign(output=levels["output"] / size)
projections = LocalProjections(scaled, lags=4, horizons=16).fit().bootstrap(rng=0)
print(projections.test_response("rate", periods=range(5)))

rows = {
    "VAR": boot.irf(16, orth=True, cumulative=True),
    "Projections": projections.irf(),
}
figure, axes = pyplot.subplots(2, 2, figsize=(9, 6), sharey="col", layout="constrained")
for panels, (label, responses) in zip(axes, rows.items(), strict=True):
    panels[0].set_ylabel(f"{label}, percentage points")
    for panel, response in zip(panels, ["inflation", "rate"], strict=True):
        responses.plot(simultaneous=True, impulse="output", response=response, ax=panel)
for panel in axes.flat[1:]:
    panel.get_legend().remove()
figure.suptitle("Responses to an output shock of one standard deviation")
pyplot.show()
