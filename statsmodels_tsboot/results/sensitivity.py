"""The same bootstrap at other block lengths, bandwidths or orders."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..common.errors import UnsupportedError
from ..common.options import is_number, probability
from ..inference.quantities import Identity
from .estimates import Estimates, parts_of
from .make import run_bootstrap

_OPTIONS = ("block_length", "bandwidth", "order")
_MULTIPLES = (1 / 4, 1 / 2, 3 / 4, 1, 3 / 2, 2, 3)


def tuning_option(boot: Estimates) -> str:
    """Return the name of the option that sets how much dependence a method keeps."""
    for name in _OPTIONS:
        if is_number(getattr(boot.method, name, None)):
            return name
    raise UnsupportedError(
        f"This run of method {boot.method.name!r} has no block length, bandwidth or "
        "order to vary. Use one such as 'cbb', 'kbb' or 'sieve'."
    )


def _default_values(used: float, nobs: int) -> list[float]:
    values = np.array(_MULTIPLES) * used
    if used % 1 == 0:
        values = np.ceil(np.array(_MULTIPLES) * max(used, 2)).astype(int)
    is_useful = (values <= nobs / 3) & (np.abs(values - used) > 0.1 * used)
    return sorted({used, *values[is_useful].tolist()})


def sensitivity(boot: Any, values: Any, alpha: float) -> pd.DataFrame:
    """Repeat a run from its own seed, at each value of its tuning option."""
    alpha, option = probability(alpha), tuning_option(boot)
    own = parts_of(boot)
    if own.run is None:
        raise UnsupportedError(
            "Sensitivity repeats the bootstrap, which needs the data; these results "
            "do not hold them. Call it on the results of a fresh run."
        )
    if values is None:
        values = _default_values(getattr(boot.method, option), own.run.plan.model.nobs)
    values = list(dict.fromkeys(np.ravel(values).tolist()))
    if not values or not all(map(is_number, values)):
        raise ValueError(f"values must be numbers to try as {option}; got {values!r}.")
    methods = [replace(boot.method, **{option: value}) for value in values]
    model, settings, frames = own.run.plan.model, own.run.settings, []
    model.restore()
    for method in methods:
        again = run_bootstrap(model, method, settings, boot.interval, boot.refit)
        distribution = parts_of(again).distribution
        if not isinstance(own.distribution.quantity, Identity):
            distribution = distribution.of(own.distribution.quantity)
        parts = distribution, own.labels, parts_of(again).record
        if not again._own_intervals:
            again = boot._restored(*parts, boot._state())  # a curve keeps its scale
        else:
            again = type(again)(*parts)  # the method has rules of its own
        frames.append(again.summary_frame(alpha).set_axis(list(own.labels.names)))
    return pd.concat(frames, keys=values, names=[option, "term"])
