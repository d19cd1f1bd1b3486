"""Panels that the tests share."""

import numpy as np
import pandas as pd
import statsmodels.api as sm

from statsmodels_tsboot.common.streams import Streams
from tests.support import ar1


def simulated(units=6, periods=32, seed=0, kept=1.0, lasting=0.0):
    """Return a panel with common shocks, in no order."""
    rng = np.random.default_rng(seed)

    def draw():
        common = ar1(rng, 0.3, periods, 1) * rng.uniform(0, 1, units)
        return (common + ar1(rng, 0.3, periods, units)).ravel()

    t, unit = np.indices((periods, units)).reshape(2, -1)
    z, v, e, effects = draw(), draw(), draw(), lasting * rng.normal(size=units)[unit]
    x = z + v + e + effects
    data = pd.DataFrame({"unit": unit, "t": t, "x": x, "z": z, "v": v})
    data["y"], data["w"] = 0.5 * x + e + effects, rng.uniform(0.5, 2, len(t))
    data["up"] = (data["y"] + 3 * rng.logistic(size=len(t)) > 0) * 1
    data["count"] = rng.poisson(
        np.exp(1 + 0.1 * data["y"] + 0.5 * rng.normal(size=len(t)))
    )
    return data.sample(frac=kept, random_state=seed)


def grunfeld():
    return sm.datasets.grunfeld.load_pandas().data.astype({"year": int})


def resamples(boot, data):
    """Yield each replicate's rows, as whole periods in the order drawn."""
    law = boot._distribution.source.plan.weighting
    by_period = data.reset_index(drop=True).groupby("t").indices
    for drawn in law.draw(Streams(boot.seed, 0, boot.reps, law.nobs)).rows():
        rows = [by_period[t] for t in drawn]
        places = np.repeat(np.arange(len(rows)), [len(r) for r in rows])
        yield data.iloc[np.concatenate(rows)].assign(t=places).reset_index(drop=True)
