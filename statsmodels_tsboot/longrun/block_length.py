"""Block lengths chosen from the data, for variances or for distribution functions."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..common.arrays import Array, as_frame, check_series, standardize
from ..common.options import choose
from ..dates.timeline import read_times
from .bandwidth import autocovariances, flat_top_alpha, longest_default
from .kernels import LAG_KERNELS

# The order and constant of each scheme's rule (Lahiri, 1999; Nordman, 2009).
_RULES = {
    "mbb": (1, 1.5 ** (1 / 3)),
    "cbb": (1, 1.5 ** (1 / 3)),
    "nbb": (1, 1.0),
    "sb": (1, 1.0),
    "tbb": (2, LAG_KERNELS["trapezoid"].constant),
}
# The power of T at which the best length grows (Hall, Horowitz and Jing, 1995).
_RATES = {"variance": 1 / 3, "one-sided": 1 / 4, "symmetric": 1 / 5}
_QUIET_LAGS = 5


def purpose_name(name: str) -> str:
    """Return the purpose of a block length that ``name`` spells."""
    aliases = {"bias": "variance", "two-sided": "symmetric", "symmetrical": "symmetric"}
    return choose(name, _RATES, "purpose", aliases)


def block_length(series: Array, scheme: str, purpose: str = "variance") -> float:
    """Return the unrounded block length of a scheme, pooled over the columns."""
    order, constant = _RULES[scheme]
    nobs = len(series)
    length = constant * (flat_top_alpha(series, order) * nobs) ** (1 / (2 * order + 1))
    if purpose != "variance":
        # The rule reads memory * (T / memory) ** (1 / 3); only the power changes.
        memory, rate = math.sqrt(length**3 / nobs), _RATES[purpose]
        length = memory ** (1 - rate) * nobs**rate
    return float(min(length, longest_default(nobs)))


def correlated_lags(series: Array) -> int:
    """Return the last lag before the columns' autocorrelations die out."""
    nobs, last = len(series), 0
    longest = min(math.isqrt(nobs) + _QUIET_LAGS, nobs // 3)
    for column in standardize(series).T:
        sizes = np.abs(autocovariances(column, longest))
        lags = np.flatnonzero(sizes > 2 * math.sqrt(math.log10(nobs) / nobs))
        ends = lags[np.diff(lags, append=2 * nobs) > _QUIET_LAGS]
        last = max(last, int(ends[0]) if len(ends) else 0)
    return last


def optimal_block_length(data: Any, *, purpose: str = "variance") -> pd.DataFrame:
    """Estimate the best block length of each series for each block bootstrap.

    Parameters
    ----------
    data : array_like, Series or DataFrame
        One series, or one in each column.
    purpose : {"variance", "one-sided", "symmetric"}
        What the bootstrap is to estimate: a variance or bias, a one-sided distribution
        function, or a symmetric one. Lengths grow as the third, fourth and fifth root
        of T. The column ``tbb`` exists for ``"variance"`` only.

    Returns
    -------
    DataFrame
        A row a series, and the columns ``mbb``, ``cbb``, ``nbb``, ``sb`` and
        ``tbb``. Lengths are not rounded and can be below 1; any of them can be
        passed as ``block_length``.

    See Also
    --------
    MBB, SB, TBB

    Notes
    -----
    This is the rule of Politis and White (2004), as corrected by Patton, Politis
    and White (2009). It aims at the variance of the mean, and is capped at
    ``min(3 sqrt(T), T / 3)``. The columns ``sb`` and ``cbb`` are the
    ``stationary`` and ``circular`` of the arch package. The other purposes keep its
    estimate of the series' memory and change the rate.

    References
    ----------
    Politis and White (2004). Automatic block-length selection for the dependent
    bootstrap. Econometric Reviews 23, 53-70.

    Patton, Politis and White (2009). Correction to "Automatic block-length
    selection for the dependent bootstrap". Econometric Reviews 28, 372-375.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> tsb.optimal_block_length(growth).round(1)
             mbb  cbb  nbb   sb   tbb
    realgdp  6.8  6.8  5.9  5.9  10.0
    """
    purpose = purpose_name(purpose)
    schemes = [name for name in _RULES if name != "tbb" or purpose == "variance"]
    frame = as_frame(data)
    check_series(frame)
    read_times(frame.index, len(frame))
    columns = standardize(frame.to_numpy()).T[:, :, None]
    lengths = {
        name: [block_length(x, name, purpose) for x in columns] for name in schemes
    }
    return pd.DataFrame(lengths, index=frame.columns)
