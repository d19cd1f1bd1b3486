"""The three processes of Haerdle, Horowitz and Kreiss (2003), for two studies."""

from scipy import signal

BURN_IN = 200
# The slope of the regression of each process on its own first lag.
SLOPES = {"AR(1)": 0.9, "MA(1)": 0.75 / (1 + 0.75**2), "ARCH(1)": 0.0}


def draw_series(rng, design, nobs):
    """Draw one sample of a design."""
    series = rng.standard_normal(BURN_IN + nobs)
    if design == "AR(1)":
        series = signal.lfilter([1], [1, -0.9], series)
    elif design == "MA(1)":
        series = signal.lfilter([1, 0.75], [1], series)
    else:
        for t in range(1, len(series)):
            series[t] *= (1 + 0.3 * series[t - 1] ** 2) ** 0.5
    return series[BURN_IN:]
