"""Projections written by hand, with an instrument or on a panel, joined over horizons.

The data are simulated, so that the truth is known: the response is 0.7 ** h.
"""

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import signal
from statsmodels.sandbox.regression.gmm import IV2SLS

import statsmodels_tsboot as tsb

HORIZONS, PERIODS, UNITS = range(5), 240, 12
rng = np.random.default_rng(0)
dates = pd.period_range("2000-01", periods=PERIODS, freq="M")


def respond(shocks):
    return signal.lfilter([1], [1, -0.7], shocks, axis=0)


def report(boot, slope):
    """Keep each horizon's slope, and give bands and tests across them."""
    names = [f"h{h}_{slope}" for h in HORIZONS]
    places = boot.params.index.get_indexer(names)
    responses = boot.transform(lambda params: params.to_numpy()[places], names)
    table = responses.conf_int(simultaneous=True).set_axis(["lower", "upper"], axis=1)
    print(table.assign(estimate=responses.params, truth=0.7 ** np.array(HORIZONS)))
    print("Cumulative response:", boot.t_test(" + ".join(names)).conf_int()[0])
    print(boot.wald_test([f"{name} = 0" for name in names[3:]]))


# Policy reacts to demand, which moves output too, so a surprise instruments it.
surprise, demand = rng.standard_normal((2, PERIODS))
data = pd.DataFrame({"surprise": surprise, "policy": surprise + 0.5 * demand}, dates)
data["output"] = respond(data["policy"] + demand)
data = data.assign(const=1.0, lag=data["output"].shift())
fits = {}
for h in HORIZONS:
    rows = data.assign(ahead=data["output"].shift(-h)).dropna()
    regressors, instruments = (
        rows[[x, "lag", "const"]] for x in ("policy", "surprise")
    )
    fits[f"h{h}"] = IV2SLS(rows["ahead"], regressors, instruments).fit()
report(tsb.joint(fits, reps=499, rng=0), "policy")

# The units of a panel share the surprise and the demand, so whole periods are drawn.
shocks = (surprise + demand)[:, None] + rng.standard_normal((PERIODS, UNITS))
wide = pd.DataFrame(respond(shocks), dates.rename("date")).rename_axis(columns="unit")
fits = {}
for h in HORIZONS:
    columns = {"ahead": wide.shift(-h).stack(), "lag": wide.shift().stack()}
    rows = (
        pd.DataFrame(columns).dropna().reset_index().join(data["surprise"], on="date")
    )
    used = ["ahead", "surprise", "lag"]
    rows[used] -= rows.groupby("unit")[used].transform("mean")  # the unit effects
    fits[f"h{h}"] = smf.ols("ahead ~ 0 + surprise + lag", rows).fit()
report(tsb.joint(fits, time="date", reps=499, rng=0), "surprise")
