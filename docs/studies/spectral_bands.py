"""Coverage of the bands of spectra, autocorrelations and conditional moments.

python docs/studies/spectral_bands.py [--quick] [--jobs N]
"""

import numpy as np
from empirical_designs import arma, covers, markov
from harness import Study, markdown
from scipy import signal
from statsmodels.tsa.arima_process import arma_acf

import statsmodels_tsboot as tsb

NOBS, LAGS = 500, 10
RUN = {"reps": 239, "progress": False}
ARMA = {
    "ARMA(1, 1)": ([0.6], [0.3]),
    "AR(2) with a peak": ([0.9, -0.7], []),
    "MA(1)": ([], [-0.6]),
}
MARKOV = {
    "ARCH(1)": (lambda x: 0 * x, lambda x: 1 + 0.3 * x**2),
    "Sine": (lambda x: 0.9 * np.sin(1.5 * x), lambda x: 0.5 + 0.1 * x**2),
    "AR(1)": (lambda x: 0.6 * x, lambda x: 1 + 0 * x),
}


def true_acf(process):
    ar, ma = ARMA.get(process, ([], []))
    return arma_acf([1, *(-a for a in ar)], [1, *ma], LAGS + 1)


def bands(results, truth, name=""):
    """Record where the pointwise band covers, and whether the whole one does."""
    varies = np.asarray(results.bse) > 0
    pointwise = covers(results, truth)[varies]
    uniform = covers(results, truth, simultaneous=True)[varies].all()
    return {f"{name}Simultaneous": uniform} | {
        f"{name}point {j}": hit for j, hit in enumerate(pointwise)
    }


def spectra(rng, process, method):
    ar, ma = ARMA[process]
    x, options = arma(rng, NOBS, ar, ma), {"rng": rng, **RUN}
    boot = tsb.spectrum(x, method, frequencies=np.linspace(0, np.pi, 65), **options)
    response = signal.freqz([1, *ma], [1, *(-a for a in ar)], boot.points)[1]
    ratio = tsb.spectral_ratio(x, np.cos, method, **options)
    return bands(boot, np.abs(response) ** 2 / (2 * np.pi)) | {
        "Ratio statistic": covers(ratio, true_acf(process)[1])[0]
    }


def correlations(rng, process):
    if process in ARMA:
        x = arma(rng, NOBS, *ARMA[process])
    else:
        x = markov(rng, NOBS, *MARKOV[process])
    boot, truth = tsb.acf(x, LAGS, rng=rng, **RUN), true_acf(process)
    is_near = np.abs(boot.params - truth)[1:] <= 1.96 / np.sqrt(NOBS)
    white = {f"White-noise point {j}": hit for j, hit in enumerate(is_near)}
    return bands(boot, truth) | white


def moments(rng, process, method):
    mean, variance = MARKOV[process]
    x = markov(rng, NOBS, mean, variance)
    boot = tsb.autoregression(x, method, rng=rng, **RUN)
    first, second = boot.mean, boot.variance
    return bands(first, mean(first.points), "Mean: ") | bands(
        second, variance(second.points), "Variance: "
    )


def table(samples, keys):
    """Reduce the coverage at each point to its mean and its least."""
    rates = 100 * samples.groupby(keys, sort=False).mean()
    points = rates.filter(like="point ")
    rates = rates.drop(columns=points.columns)
    names = points.columns.str.replace(r"point \d+", "", regex=True)
    for name in names.unique():
        own = points.loc[:, names == name]
        rates[f"{name}Pointwise"] = own.mean(axis=1)
        rates[f"{name}Worst point"] = own.min(axis=1)
    rates = rates[sorted(rates.columns)].rename_axis([k.capitalize() for k in keys])
    return markdown(rates.map("{:.1f}".format))


def crossed(processes, methods):
    return [{"process": p, "method": m} for p in processes for m in methods]


if __name__ == "__main__":
    study, page = Study("spectral_bands", 300, __doc__), "evidence/series.md"
    samples = study.simulate(spectra, crossed(ARMA, ["aapb", "periodogram"]))
    study.publish(page, "spectra", table(samples, ["process", "method"]))
    samples = study.simulate(correlations, [{"process": p} for p in [*ARMA, "ARCH(1)"]])
    study.publish(page, "acf", table(samples, ["process"]))
    samples = study.simulate(moments, crossed(MARKOV, ["npar", "wild"]))
    study.publish(page, "moments", table(samples, ["process", "method"]))
