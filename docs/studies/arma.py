"""Coverage on dynamic models: coefficients, forecasts and impulse responses.

python docs/studies/arma.py [--quick] [--samples N] [--jobs N]
"""

import numpy as np
import pandas as pd
from harness import Study, markdown
from scipy import signal
from statsmodels.tsa.api import ARIMA, VAR, AutoReg

import statsmodels_tsboot  # noqa: F401

BURN, HORIZON = 300, 8
REPS, BAND_REPS = 199, 399
AR, MA = 0.6, 0.4
VAR_MATRIX = np.array([[0.8, 0.0], [0.4, 0.5]])
VAR_IMPACT = np.array([[1.0, 0.0], [0.5, 1.0]])


def shocks(rng, law, *shape):
    """Draw innovations of variance 1, with time along the first axis."""
    if law == "skewed":
        return rng.standard_exponential(shape) - 1
    values = rng.standard_normal(shape)
    if law == "GARCH":
        variance = 1.0
        for t in range(len(values)):
            values[t] *= np.sqrt(variance)
            variance = 0.1 + 0.2 * values[t] ** 2 + 0.7 * variance
    return values


def arma(rng, law, nobs, ar, ma):
    return signal.lfilter([1, ma], [1, -ar], shocks(rng, law, BURN + nobs))[BURN:]


def inside(bounds, truth):
    return (bounds[..., 0] <= truth) & (truth <= bounds[..., 1])


def coefficient_trial(rng, model, law, nobs):
    if model == "ARMA(1,1)":
        series, truth = arma(rng, law, nobs, AR, MA), [0, AR, MA, 1]
        fit = ARIMA(series, order=(1, 0, 1)).fit(method_kwargs={"maxiter": 500})
    elif model == "AR(1), 0.9":
        fit, truth = AutoReg(arma(rng, law, nobs, 0.9, 0), 1).fit(), [0, 0.9]
    else:  # the model is too small, and estimates the first autocorrelation
        fit = AutoReg(arma(rng, law, nobs, AR, MA), 1).fit()
        truth = [0, (1 + AR * MA) * (AR + MA) / (1 + 2 * AR * MA + MA**2)]
    results = {"statsmodels": fit}
    for method in ("residual", "auto"):
        results[method] = fit.bootstrap(method, reps=REPS, rng=rng, progress=False)
    row = {f"estimate {j}": value for j, value in enumerate(fit.params)}
    for name, result in results.items():
        bounds = result.conf_int()
        for j, covers in enumerate(inside(bounds, truth)):
            row[f"{name} covers {j}"] = covers
            row[f"{name} length {j}"] = bounds[j, 1] - bounds[j, 0]
            row[f"{name} bse {j}"] = result.bse[j]
    return row | {"failed": results["auto"].n_failed / REPS}


def coefficient_table(samples):
    rows = {}
    for key, cell in samples.groupby(["model", "law", "nobs"], sort=False):
        for j, term in enumerate(["const", "ar.L1", "ma.L1", "sigma2"]):
            if cell[f"estimate {j}"].isna().all():
                continue
            row = rows[*key, term] = {
                name: f"{100 * cell[f'{name} covers {j}'].mean():.1f} "
                f"({cell[f'{name} length {j}'].median():.2f})"
                for name in ("statsmodels", "residual", "auto")
            }
            typical = np.sqrt(np.mean(cell[f"auto bse {j}"] ** 2))
            row["auto's bse / true"] = f"{typical / cell[f'estimate {j}'].std():.2f}"
    table = pd.DataFrame(rows).T.rename_axis(["Model", "Innovations", "T", "Term"])
    failed = f"Of the replicates of `auto`, {100 * samples.failed.mean():.3f}% failed."
    return f"{markdown(table)}\n\n{failed}"


def forecast_trial(rng, model, law, nobs):
    """Score the intervals on many futures that follow one sample."""
    ar, ma = (AR, MA) if model == "ARMA(1,1)" else (0.9, 0.0)
    past = np.tile(shocks(rng, law, BURN + nobs), (500, 1))
    errors = np.hstack([past, shocks(rng, law, 500, HORIZON)])
    paths = signal.lfilter([1, ma], [1, -ar], errors)
    series, futures = paths[0, BURN:-HORIZON], paths[:, -HORIZON:]
    if ma:
        fit = ARIMA(series, order=(1, 0, 1)).fit(method_kwargs={"maxiter": 500})
    else:
        fit = AutoReg(series, 1).fit()
    ours = fit.bootstrap(reps=REPS, rng=rng, progress=False).get_forecast(HORIZON)
    theirs = fit.get_prediction(nobs, nobs + HORIZON - 1)
    row = {}
    for name, forecast in (("statsmodels", theirs), ("auto", ours)):
        shares = inside(forecast.conf_int(), futures).mean(axis=0)
        row |= {f"{name}, 1 step": shares[0], f"{name}, {HORIZON} steps": shares[-1]}
    whole = inside(ours.conf_int(simultaneous=True), futures).all(axis=1).mean()
    return row | {"auto, whole path": whole}


def response_trial(rng, model, law, nobs):
    if model == "ARMA(1,1)":
        series = arma(rng, law, nobs, AR, MA)
        fit = ARIMA(series, order=(1, 0, 1)).fit(method_kwargs={"maxiter": 500})
        truth = signal.lfilter([1, MA], [1, -AR], np.eye(HORIZON + 1)[0])
    else:
        series = shocks(rng, law, BURN + nobs, 2) @ VAR_IMPACT.T
        for t in range(1, len(series)):
            series[t] += VAR_MATRIX @ series[t - 1]
        fit = VAR(series[BURN:]).fit(1)
        powers = [np.linalg.matrix_power(VAR_MATRIX, h) for h in range(HORIZON + 1)]
        truth = np.array(powers) @ VAR_IMPACT
    boot, row = fit.bootstrap(reps=BAND_REPS, rng=rng, progress=False), {}
    for name, corrects in (("corrected", True), ("uncorrected", False)):
        irf = boot.irf(HORIZON, orth=model != "ARMA(1,1)", bias_correct=corrects)
        row[f"{name}, pointwise"] = inside(irf.conf_int(), truth)[irf.stderr > 0].mean()
        whole = inside(irf.conf_int(simultaneous=True), truth).all()
        row[f"{name}, simultaneous"] = whole
    return row


def coverage_table(samples):
    means = 100 * samples.groupby(["model", "law", "nobs"], sort=False).mean()
    return markdown(means.round(1).rename_axis(["Model", "Innovations", "T"]))


def cells(*settings):
    return [dict(zip(("model", "law", "nobs"), s, strict=True)) for s in settings]


def main():
    study = Study("arma", 500, __doc__)
    designs = cells(
        ("ARMA(1,1)", "Gaussian", 200),
        ("ARMA(1,1)", "GARCH", 200),
        ("AR(1), 0.9", "Gaussian", 100),
        ("AR(1) fitted to ARMA(1,1)", "Gaussian", 200),
    )
    samples = study.simulate(coefficient_trial, designs)
    study.publish("evidence/dynamic.md", "coefficients", coefficient_table(samples))
    study = Study("arma-forecasts", 200)
    designs = cells(
        ("AR(1), 0.9", "Gaussian", 50),
        ("AR(1), 0.9", "skewed", 50),
        ("ARMA(1,1)", "Gaussian", 50),
    )
    samples = study.simulate(forecast_trial, designs)
    study.publish("evidence/dynamic.md", "forecasts", coverage_table(samples))
    study = Study("arma-responses", 200)
    designs = cells(
        ("ARMA(1,1)", "Gaussian", 100),
        ("VAR(1)", "Gaussian", 100),
        ("VAR(1)", "GARCH", 100),
        ("VAR(1)", "GARCH", 400),
    )
    samples = study.simulate(response_trial, designs)
    study.publish("evidence/dynamic.md", "responses", coverage_table(samples))


if __name__ == "__main__":
    main()
