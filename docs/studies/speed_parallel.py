"""Two workers against one, on work that is bound by refits.

This is wall-clock time, so it needs two idle cores. --samples sets the replicates.
"""

import time
from contextlib import ExitStack
from operator import itemgetter

import dask
import joblib
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster
from harness import Study, markdown
from scipy import special
from statsmodels.base.model import GenericLikelihoodModel
from timing import regression_data

import statsmodels_tsboot  # noqa: F401

NOBS, COLUMNS = 2000, 4
TRIMMING = "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_"


class StudentRegression(GenericLikelihoodModel):
    """A regression with Student's t errors, known only by its log-likelihood."""

    def loglikeobs(self, params):
        scale, df = np.exp(params[-2:])
        errors = (self.endog - self.exog @ params[:-2]) / scale
        constant = special.betaln(df / 2, 0.5) + np.log(scale * np.sqrt(df))
        return -(df + 1) / 2 * np.log1p(errors**2 / df) - constant


def student_fit():
    errors, exog = regression_data(NOBS, COLUMNS)
    errors /= np.sqrt(np.random.default_rng(1).chisquare(5, NOBS) / 5)
    model = StudentRegression(errors, exog, extra_params_names=["log_scale", "log_df"])
    return model.fit(np.r_[np.zeros(COLUMNS + 1), 1.5], method="bfgs", disp=0)


def timed(fit, reps, backend, n_jobs):
    start = time.perf_counter()
    with joblib.parallel_config(backend=backend):
        boot = fit.bootstrap(
            "cbb", reps=reps, rng=0, refit="full", n_jobs=n_jobs, progress=False
        )
    return time.perf_counter() - start, boot.replicates


def main():
    study = Study("speed_parallel", 3999, __doc__)
    fit, reps = student_fit(), max(study.samples, 16)
    # Starting processes takes longer than a quick run should.
    ways = {"One process": ("loky", 1), "Two threads": ("threading", 2)}
    with ExitStack() as stack:
        if not study.quick:
            stack.enter_context(dask.config.set({TRIMMING: None}))
            local = {"host": "127.0.0.1", "dashboard_address": None}
            cluster = LocalCluster(n_workers=2, threads_per_worker=1, **local)
            stack.enter_context(Client(stack.enter_context(cluster)))
            ways |= {
                "Two joblib workers": ("loky", 2),
                "Two Dask workers": ("dask", -1),
            }
        # They take turns, so that a change in the machine's pace meets them all.
        rounds = [
            {name: timed(fit, reps, *way) for name, way in ways.items()}
            for _ in range(1 if study.quick else 4)
        ]
    runs = {name: min((x[name] for x in rounds), key=itemgetter(0)) for name in ways}
    alone, expected = runs["One process"]
    rows = {}
    for name, (seconds, replicates) in runs.items():
        gap = np.abs((replicates - expected) / expected.std(axis=0)).max()
        rows[name] = [f"{seconds:.1f} s", f"{alone / seconds:.2f}", f"{gap:.0e}"]
    headings = ["Time", "Speed-up", "Largest change, in errors"]
    table = pd.DataFrame(rows, headings).T.rename_axis("Workers")
    study.publish("evidence/speed.md", "speed-parallel", markdown(table))


if __name__ == "__main__":
    main()
