"""Speed and accuracy of batched ARIMA refits, beside statsmodels' own refits.

python docs/studies/speed_arma.py [--quick]
"""

import warnings

import numpy as np
import pandas as pd
from harness import Study, markdown
from scipy import optimize, signal
from statsmodels.datasets import macrodata, sunspots
from statsmodels.tsa.api import ARIMA
from timing import best_time, milliseconds

from statsmodels_tsboot.models import adapt

REPS, NOBS, ORDER = 999, 500, (1, 0, 1)
LOOPED, PATHS = 40, 10


def refit_loop(fit, count):
    """Do by hand what method "residual" does, starting each refit at the estimate."""
    rng, (mean, ar, ma, _) = np.random.default_rng(0), fit.params
    for _ in range(count):
        shocks = rng.choice(fit.resid - fit.resid.mean(), NOBS)
        series = mean + signal.lfilter([1, ma], [1, -ar], shocks)
        ARIMA(series, order=ORDER).fit(fit.params, return_params=True)


def floor():
    """Draw a path's worth of rows a replicate, and make one matrix product."""
    rng, scores = np.random.default_rng(0), np.ones((NOBS, 4))
    return best_time(lambda: rng.integers(NOBS, size=(REPS, NOBS)) @ scores)


def speed_table(quick):
    shocks = np.random.default_rng(0).standard_normal(NOBS)
    fit = ARIMA(signal.lfilter([1, 0.4], [1, -0.6], shocks), order=ORDER).fit()
    count = 2 if quick else LOOPED
    loop = best_time(lambda: refit_loop(fit, count), 1) * REPS / count
    rows, least = {}, milliseconds(floor())
    for method, refit in ("residual", "full"), ("kbb", "linear"), ("auto", "full"):
        own = best_time(
            lambda m=method, r=refit: fit.bootstrap(
                m, reps=REPS, rng=0, refit=r, progress=False
            ).conf_int(),
            1 if quick else 3,
        )
        times = [milliseconds(own), f"{loop:.1f} s", f"{loop / own:.0f}"]
        rows[f"`{method}`", refit] = [*times, least]
    columns = ["Ours", "Loop of refits", "Ratio", "Floor"]
    table = pd.DataFrame(rows, columns).T.rename_axis(["Method", "Refit"])
    return markdown(table)


def tight_refit(model, fit):
    """Maximise statsmodels' likelihood, with steps in units of standard errors."""

    def loss(step):
        return -model.loglike(fit.params + step * fit.bse) or np.inf  # 0 is outside

    start = np.zeros(len(fit.params))
    best = optimize.minimize(loss, start, jac="3-point", tol=1e-4)
    return fit.params + best.x * fit.bse


def accuracy_table(quick):
    macro = macrodata.load_pandas().data
    cases = [
        ("sunspots", sunspots.load_pandas().data.SUNACTIVITY, (2, 0, 1), "c"),
        ("inflation", macro.infl, (1, 0, 1), "c"),
        ("unemployment", macro.unemp, (2, 0, 0), "c"),
        ("real GDP", macro.realgdp, (1, 1, 1), "t"),
    ]
    rows, rng = {}, np.random.default_rng(0)
    for name, series, order, trend in cases[: 1 if quick else None]:
        fit = ARIMA(series.to_numpy(), order=order, trend=trend).fit()
        view = adapt(fit).refitter_on_errors(None)
        paths = rng.choice(view.series, (1 if quick else PATHS, len(view.series)))
        theirs = [tight_refit(fit.model.clone(y), fit) for y in view.series_of(paths).T]
        gaps = np.abs(view.estimate(paths, None).params - theirs) / fit.bse
        rows[name, f"ARIMA{order}"] = {"Largest gap": f"{gaps.max():.4f}"}
    return markdown(pd.DataFrame(rows).T.rename_axis(["Series", "Model"]))


if __name__ == "__main__":
    study = Study("speed-arma", 1, __doc__)
    warnings.simplefilter("ignore")
    study.publish("evidence/speed.md", "arima", speed_table(study.quick))
    study.publish("evidence/dynamic.md", "accuracy", accuracy_table(study.quick))
