"""Size and coverage of the distribution tests and quantiles with default settings.

python docs/studies/empirical_defaults.py [--quick] [--jobs N]
"""

import numpy as np
from empirical_designs import covers, gaussian_ar1, percentages
from harness import Study, markdown
from scipy import special, stats

import statsmodels_tsboot as tsb

REPS = 239


def trial(rng, n, rho, missing):
    x, y = gaussian_ar1(rng, n, rho), gaussian_ar1(rng, n // 2, rho)
    x[rng.random(n) < missing] = np.nan
    options = {"reps": REPS, "rng": rng, "missing": "drop", "progress": False}
    tests = {
        "SciPy's KS": stats.ks_1samp(x[~np.isnan(x)], special.ndtr),
        "`ks_test`": tsb.ks_test(x, special.ndtr, **options),
        "`cramer_von_mises`": tsb.cramer_von_mises(x, special.ndtr, **options),
        "`ks_2samp`": tsb.ks_2samp(x, y, **options),
    }
    band = tsb.ecdf(x, np.linspace(-3, 3, 61), **options)
    return {name: test.pvalue <= 0.05 for name, test in tests.items()} | {
        "Median": covers(tsb.quantile(x, 0.5, **options), 0.0)[0],
        "5% quantile": covers(tsb.quantile(x, 0.05, **options), special.ndtri(0.05))[0],
        "Gini": covers(tsb.v_statistic(x, "gini", **options), 2 / np.sqrt(np.pi))[0],
        "Simultaneous band": covers(
            band, special.ndtr(band.points), simultaneous=True
        ).all(),
    }


if __name__ == "__main__":
    study = Study("empirical_defaults", 1000, __doc__)
    designs = [
        (120, 0.5, 0),
        (480, 0, 0),
        (480, 0.5, 0),
        (480, 0.8, 0),
        (480, 0.5, 0.3),
    ]
    keys = ["n", "rho", "missing"]
    samples = study.simulate(trial, [dict(zip(keys, d, strict=True)) for d in designs])
    study.publish(
        "evidence/series.md", "defaults", markdown(percentages(samples, keys))
    )
