"""Time and peak memory of ``bootstrap()`` through ``summary()``, beside its peers.

Every timing is the first call in a process of its own.
"""

import argparse
from functools import partial

import numpy as np
import statsmodels.api as sm
from timing import first_call, machine, print_table, regression_data, seconds

import statsmodels_tsboot as tsb

REPS, BLOCK, PERIODS = 999, 10, 24


def ols(nobs, columns):
    return sm.OLS(*regression_data(nobs, columns)).fit()


def logit():
    errors, exog = regression_data(1000, 5)
    return sm.Logit((exog.sum(axis=1) * 0.3 + errors > 0) * 1.0, exog).fit(disp=0)


def var():
    return sm.tsa.VAR(regression_data(400, 7)[1][:, 1:]).fit(12)


def summary(fit, reps, **options):
    boot = tsb.bootstrap(fit, reps=reps, rng=0, progress=False, **options)
    boot.summary()
    return boot


def responses(fit, reps):
    summary(fit, reps).irf(PERIODS, orth=True).conf_int()


def lstsq(endog, exog):
    return np.linalg.lstsq(exog, endog, rcond=None)[0]


def hac_errors(params, endog, exog):
    return sm.OLS(endog, exog).fit(cov_type="HAC", cov_kwds={"maxlags": BLOCK - 1}).bse


def arch_blocks(fit, reps, estimate=lstsq, method="percentile", **options):
    from arch.bootstrap import MovingBlockBootstrap  # loaded before the clock starts

    blocks = MovingBlockBootstrap(BLOCK, fit.model.endog, fit.model.exog, seed=0)
    blocks.conf_int(estimate, reps=reps, method=method, **options)


def arch_logit(fit, reps):
    arch_blocks(fit, reps, lambda y, x: sm.Logit(y, x).fit(fit.params, disp=0).params)


def monte_carlo_bands(fit, reps):
    fit.irf_errband_mc(orth=True, repl=reps, steps=PERIODS)


STUDENTIZED = partial(arch_blocks, method="studentized", std_err_func=hac_errors)
MBB = partial(summary, method="mbb", block_length=BLOCK, interval="percentile")
# The work, its fit, our call, the peer and the peer's call.
CASES = [
    ("OLS, T = 1,000, 5 columns", partial(ols, 1000, 5), summary,
     "arch, studentized by HAC", STUDENTIZED),
    ("OLS, T = 100,000, 5 columns", partial(ols, 100_000, 5), summary,
     "arch with `lstsq`", arch_blocks),
    ("OLS, T = 5,000, 150 columns", partial(ols, 5000, 150), summary,
     "arch with `lstsq`", arch_blocks),
    ("VAR(12), 6 series, T = 400, with bands", var, responses,
     "`irf_errband_mc`", monte_carlo_bands),
    ("Logit, T = 1,000, percentile `mbb`", logit, MBB,
     "arch, warm-started `sm.Logit`", arch_logit),
    ("OLS, T = 1,000,000, 10 columns", partial(ols, 10**6, 10), summary, "", None),
]  # fmt: skip


def best(build, work, reps, imports=()):
    """Return the best of five processes for quick work, and the only one for slow."""
    runs = [first_call(build, partial(work, reps=reps), imports)]
    while len(runs) < 5 and runs[0][0] < 1.5:
        runs.append(first_call(build, partial(work, reps=reps), imports))
    return min(runs)


def measure(name, build, ours, peer, theirs, peer_reps):
    own, peak = best(build, ours, REPS)
    row = [name, seconds(own), f"{peak / 1e9:.2f} GB", peer]
    if theirs is None:
        return [*row, "", ""]
    other = best(build, theirs, peer_reps, ["arch.bootstrap"])[0] * REPS / peer_reps
    return [*row, seconds(other), f"{other / own:.1f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=range(len(CASES)))
    parser.add_argument("--peer-reps", type=int, default=REPS, help="scaled to 999")
    arguments = parser.parse_args()
    print(machine(), end="\n\n")
    print_table(
        ["Work", "Ours", "Peak memory", "Peer", "Its time", "Ratio"],
        [measure(*CASES[row], arguments.peer_reps) for row in arguments.rows],
    )
