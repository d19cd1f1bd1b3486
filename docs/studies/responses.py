"""Coverage of 95% bands for projections, SVARs, VECMs and ARDL models, T = 240."""

import numpy as np
from designs import garch
from harness import Study, markdown
from scipy import signal
from statsmodels.tsa.api import SVAR, UECM, VAR, VECM, LocalProjections

import statsmodels_tsboot  # noqa: F401

NOBS, REPS, HORIZONS, PERIODS = 240, 199, 20, 12
IMPACT = np.array([[1.0, 0.0], [0.5, 1.0]])


def shocks(rng, kind):
    if kind == "GARCH":
        return np.column_stack([garch(rng, NOBS), garch(rng, NOBS)])
    values = rng.standard_normal((NOBS, 2))
    values[NOBS // 2 :] *= 3 if kind == "shift" else 1
    return values


def simulate(rng, matrix, kind):
    """Return a VAR(1) from zero, and its responses to the two shocks."""
    series = shocks(rng, kind) @ IMPACT.T
    for t in range(1, NOBS):
        series[t] += matrix @ series[t - 1]
    powers = [np.linalg.matrix_power(matrix, h) for h in range(HORIZONS + 1)]
    return series, np.array(powers) @ IMPACT


def covers(bounds, truth):
    return (bounds[..., 0] <= truth) & (truth <= bounds[..., 1])


def projections(rng, root, kind):
    series, truth = simulate(rng, np.array([[root, 0], [0.5, 0.5]]), kind)
    fit = LocalProjections(series, lags=2, horizons=HORIZONS).fit()
    responses = fit.bootstrap(reps=REPS, rng=rng).irf()
    # The first response is one by definition.
    ours, joint, theirs = (
        bounds.reshape(-1, 2)[1:]
        for bounds in (
            responses.conf_int(),
            responses.conf_int(simultaneous=True),
            fit.conf_int(),
        )
    )
    truth = truth[..., 0].ravel()[1:]
    return {
        "Pointwise": covers(ours, truth).mean(),
        "Last horizon": covers(ours, truth)[-2:].mean(),
        "Simultaneous": covers(joint, truth).all(),
        "statsmodels": covers(theirs, truth).mean(),
        "Length ratio": np.median(np.diff(ours) / np.diff(theirs)),
    }


def scores(curves, truth, theirs=None):
    """Score bands where the truth is not zero by the ordering."""
    is_free = curves.stderr > 1e-12
    return {
        "Pointwise": covers(curves.conf_int(), truth)[is_free].mean(),
        "Simultaneous": covers(curves.conf_int(simultaneous=True), truth)[
            is_free
        ].all(),
        "statsmodels": np.nan
        if theirs is None
        else covers(theirs, truth)[is_free].mean(),
    }


def normal_band(estimate, errors):
    return np.stack([estimate - 1.96 * errors, estimate + 1.96 * errors], axis=-1)


def svar_responses(rng, kind):
    series, truth = simulate(rng, np.array([[0.8, 0.1], [0.3, 0.5]]), kind)
    a, b = np.array([[1, 0], ["E", 1]]), np.array([["E", 0], [0, "E"]])
    fit = SVAR(series, "AB", A=a, B=b).fit(A_guess=[-0.5], B_guess=[1, 1], maxlags=1)
    theirs = VAR(series).fit(1).irf(PERIODS)
    return scores(
        fit.bootstrap(reps=REPS, rng=rng, interval="percentile").irf(PERIODS),
        truth[: PERIODS + 1] * np.sign(np.diag(fit.B)),
        normal_band(theirs.orth_irfs * np.sign(np.diag(fit.B)), theirs.stderr(True)),
    )


def variance_shares(rng, kind):
    series, truth = simulate(rng, np.array([[0.8, 0.1], [0.3, 0.5]]), kind)
    parts = np.cumsum(truth[:PERIODS] ** 2, axis=0).swapaxes(0, 1)
    boot = VAR(series).fit(1).bootstrap(reps=REPS, rng=rng, interval="percentile")
    return scores(boot.fevd(PERIODS), parts / parts.sum(axis=2, keepdims=True))


def fit_vecm(rng, kind):
    series, truth = simulate(rng, np.eye(2) + np.outer([-0.2, 0.1], [1, -1]), kind)
    return VECM(series, k_ar_diff=1, deterministic="ci").fit(), truth


def vecm_responses(rng, kind):
    fit, truth = fit_vecm(rng, kind)
    boot = fit.bootstrap(reps=REPS, rng=rng, interval="percentile")
    return scores(boot.irf(PERIODS, orth=True), truth[: PERIODS + 1])


def vecm_beta(rng, kind):
    fit = fit_vecm(rng, kind)[0]
    return {
        "Pointwise": covers(fit.bootstrap(reps=REPS, rng=rng).conf_int()[-2], -1),
        "statsmodels": covers(normal_band(fit.beta[1, 0], fit.stderr_beta[1, 0]), -1),
    }


def long_run(rng, kind):
    errors = shocks(rng, kind)
    x = errors[:, 1].cumsum()
    y = signal.lfilter([1], [1, -0.8], 0.2 * x + errors[:, 0])
    fit = UECM(y, 1, x[:, None], 1).fit()
    ours = fit.bootstrap(reps=REPS, rng=rng).long_run_effects().conf_int()[1]
    return {
        "Pointwise": covers(ours, 1),
        "statsmodels": covers(fit.ci_conf_int()[2], -1),
    }


OTHERS = {
    "SVAR responses": (svar_responses, ["normal", "GARCH"]),
    "VAR variance shares": (variance_shares, ["normal", "GARCH"]),
    "VECM orthogonal responses": (vecm_responses, ["normal", "GARCH"]),
    "VECM cointegrating coefficient": (vecm_beta, ["normal", "shift"]),
    "UECM long-run effect": (long_run, ["normal", "shift"]),
}


def other(rng, quantity, kind):
    return OTHERS[quantity][0](rng, kind)


def table(samples, keys):
    means = samples.groupby(list(keys), sort=False).mean().rename_axis(keys.values())
    shown = (100 * means).map("{:.1f}".format).replace("nan", "")
    if "Length ratio" in means:
        shown["Length ratio"] = means["Length ratio"].map("{:.2f}".format)
    return markdown(shown)


if __name__ == "__main__":
    study = Study("responses", 1000, __doc__)
    cells = [
        {"root": r, "kind": k} for k in ("normal", "GARCH") for r in (0.5, 0.95, 1)
    ]
    text = table(study.simulate(projections, cells), {"kind": "Shocks", "root": "Root"})
    study.publish("evidence/macro.md", "projections", text)
    cells = [
        {"quantity": q, "kind": k} for q, (_, kinds) in OTHERS.items() for k in kinds
    ]
    text = table(
        study.simulate(other, cells), {"quantity": "Quantity", "kind": "Shocks"}
    )
    study.publish("evidence/macro.md", "systems", text)
