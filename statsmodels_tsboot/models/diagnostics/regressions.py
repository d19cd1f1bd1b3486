"""The unit-root checks of a linear regression, however it was estimated."""

from collections.abc import Callable, Sequence

import numpy as np

from ...common.arrays import Array
from ...common.errors import Cautions
from ...longrun.long_memory import cosine_transforms
from ..regression.lags import Lags, find_lags
from .persistence import check_errors
from .unit_roots import check_lags


def check_regression(
    endog: Array,
    exog: Array,
    params: Array,
    names: Sequence[str],
    lags: Callable[[], Lags] | None = None,
) -> Cautions:
    """Warn of a unit root among the outcome's own lags, or else in the errors.

    The search for ``lags`` costs more than the checks, so it is made only if needed.
    """
    if _may_hold_levels(exog):
        found = find_lags(endog, exog) if lags is None else lags()
        if warnings := check_lags(endog[:, None], exog, found, names):
            return warnings
    return check_errors((endog - exog @ params)[:, None], exog, names)


def _may_hold_levels(exog: Array) -> bool:
    """Tell whether a regressor wanders enough to be the lag of an integrated series."""
    slow = (cosine_transforms(exog, 10) ** 2).sum(axis=0)
    columns = exog[:, slow > 0.4 * len(exog) * exog.var(axis=0)]
    bends = np.abs(np.diff(columns, 2, axis=0))  # few in a trend or a step
    return bool(((bends > 1e-10 * np.ptp(columns, axis=0)).sum(axis=0) > 4).any())
