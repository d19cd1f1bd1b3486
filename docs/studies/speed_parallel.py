"""Two workers against one, on work that is bound by refits.

This is wall-clock time, so it needs two idle cores. --samples sets the replicates.
"""

import time

import dask
import joblib
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster
from harness import Study, markdown
from scipy import special
from statsmodels.base.model import GenericLikelihoodModel
from timing import machine, regression_data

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


def timed(fit, reps, n_jobs):
    start = time.perf_counter()
    boot = fit.bootstrap(
        "cbb", reps=reps, rng=0, refit="full", n_jobs=n_jobs, progress=False
    )
    return time.perf_counter() - start, boot.replicates


def on_dask(fit, reps):
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        timed(fit, 16, -1)  # the workers import statsmodels
        return timed(fit, reps, -1)


def main():
    study = Study("speed_parallel", 3999, __doc__)
    fit, reps = student_fit(), max(study.samples, 16)
    runs = {"One process": timed(fit, reps, 1)}
    # Starting processes takes longer than a quick run should.
    with joblib.parallel_config(backend="threading" if study.quick else "loky"):
        runs["Two joblib workers, starting them too"] = timed(fit, reps, 2)
        runs["Two joblib workers, already running"] = timed(fit, reps, 2)
    if not study.quick:
        # This one goes first: Dask leaves its own setting in the environment.
        with dask.config.set({TRIMMING: None}):
            runs["Two Dask workers, without memory trimming"] = on_dask(fit, reps)
        runs["Two Dask workers, as Dask sets them up"] = on_dask(fit, reps)
    alone, expected = runs["One process"]
    rows = {}
    for name, (seconds, replicates) in runs.items():
        gap = np.abs((replicates - expected) / expected.std(axis=0)).max()
        rows[name] = [f"{seconds:.1f} s", f"{alone / seconds:.2f}", f"{gap:.0e}"]
    headings = ["Time", "Speed-up", "Largest change, in errors"]
    table = pd.DataFrame(rows, headings).T.rename_axis("Workers")
    study.publish(
        "evidence/speed.md", "speed-parallel", f"{markdown(table)}\n\n{machine()}."
    )


if __name__ == "__main__":
    main()
