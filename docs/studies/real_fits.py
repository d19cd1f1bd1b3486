"""The default on ordinary fits to real series: are its intervals sane and steady?"""

import warnings

import numpy as np
import pandas as pd
from harness import Study, markdown
from real_catalogue import catalogue
from real_series import SERIES

import statsmodels_tsboot as tsb

Z = 1.959964


def run(fit, seed):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tsb.BootstrapWarning)
        boot = fit.bootstrap(rng=seed, progress=False)
        table = boot.summary_frame()
    return boot, table, any(w.category is tsb.BootstrapWarning for w in caught)


def examine(fit, seeds):
    """Return the worst of a fit's parameters, by each measure."""
    try:
        (boot, table, warned), (_, again, _) = (run(fit, seed) for seed in seeds)
    except ValueError:
        return {"refused": True}
    is_free = (table["std_err"] > 0).to_numpy()
    radius, other = (
        (t["ci_upper"] - t["ci_lower"]).to_numpy()[is_free] / 2 for t in (table, again)
    )
    free, spread = table[is_free], np.asarray(boot.replicates)[:, is_free]
    is_missing = np.isnan(spread).any(axis=1)
    return {
        "refused": False,
        "infinite": not np.isfinite(radius).all(),
        "stretch": (radius / (Z * spread[~is_missing].std(axis=0))).max(),
        "change": np.maximum(radius / other, other / radius).max() - 1,
        "disagrees": ((free["t"].abs() > Z) != (free["pvalue"] <= 0.05)).any(),
        "miscounted": boot.n_failed != is_missing.sum(),
        "held": not is_free.all(),
        "warned": warned,
    }


def trial(rng, name):
    return examine(catalogue()[name](), rng.integers(2**32, size=2).tolist())


if __name__ == "__main__":
    study = Study("real", 1, __doc__)
    study.samples = 1
    fits = study.simulate(trial, [{"name": name} for name in catalogue()])
    ran = fits[~fits["refused"].astype(bool)]
    counts = {
        "Refused, with a reason": len(fits) - len(ran),
        "An infinite interval": ran["infinite"].sum(),
        "An interval over 10 times 1.96 `spread`": (ran["stretch"] > 10).sum(),
        "A length that another seed changes by over 25%": (ran["change"] > 0.25).sum(),
        "A t-value and a p-value on opposite sides of 5%": ran["disagrees"].sum(),
        "A wrong count of failed replicates": ran["miscounted"].sum(),
        "A parameter held on its boundary": ran["held"].sum(),
        "Any warning": ran["warned"].sum(),
    }
    table = pd.DataFrame({"Fits": counts}).astype(int).rename_axis("Finding")
    text = (
        f"{markdown(table)}\n\nThese are {len(fits)} fits to {len(SERIES)} series. The "
        f"longest interval is {ran['stretch'].max():.1f} times what `spread` suggests, "
        f"and the largest change with the seed is {ran['change'].max():.0%}."
    )
    study.publish("evidence/coverage.md", "auto-real", text)
