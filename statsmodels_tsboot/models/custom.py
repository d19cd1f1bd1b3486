"""Adapters that users write, for classes of results that this package does not know."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..common.arrays import Array
from ..common.labels import Labels
from ..estimators.base import FitInfo
from ..estimators.equations.numeric_scores import ScoreModel
from ..estimators.equations.optimum import check_optimum
from ..rows.time.rows import Rows
from .mle.generic import each_row


@dataclass(frozen=True, eq=False)
class EstimatingEquations:
    """An estimate, and the equations that it solves: what an adapter returns.

    Parameters
    ----------
    params : array_like or Series
        The estimates, flat. The index of a Series names them.
    scores : callable
        Takes an array like ``params``, and returns a row for each time and a column
        for each parameter. The columns sum to zero at the estimate, and are smooth:
        the Hessian comes from their differences. Outside the parameter space it may
        return NaN or raise a ``ValueError``.
    names : sequence of str, optional
        Other names for the parameters.
    index : array_like, optional
        The rows' dates, which are checked for order and gaps. Rows that share a date
        are one period of a panel.
    response : str
        The name of the dependent variable in summaries.

    See Also
    --------
    register_adapter
    """

    params: Any
    scores: Callable[[Array], Any]
    _: KW_ONLY
    names: Sequence[str] | None = None
    index: Any = None
    response: str = "y"


UserAdapter: TypeAlias = Callable[[Any], EstimatingEquations]
_REGISTERED: dict[type, UserAdapter] = {}


def register_adapter(kind: type) -> Callable[[UserAdapter], UserAdapter]:
    """Return a decorator that teaches ``bootstrap`` and ``cov_hac`` a class of fits.

    The decorated function takes a fit, and returns its ``EstimatingEquations``.

    Parameters
    ----------
    kind : type
        The class of the fit, or of its ``model``. Subclasses are served too, and the
        class itself is not changed.

    Returns
    -------
    callable

    See Also
    --------
    EstimatingEquations

    Examples
    --------
    >>> import numpy as np
    >>> import statsmodels_tsboot as tsb
    >>> class Mean:
    ...     def __init__(self, x):
    ...         self.x = x
    >>> @tsb.register_adapter(Mean)
    ... def adapt_mean(fit):
    ...     def scores(params):
    ...         return fit.x[:, None] - params
    ...     return tsb.EstimatingEquations([fit.x.mean()], scores)
    >>> x = np.random.default_rng(0).normal(size=100)
    >>> tsb.bootstrap(Mean(x), "mbb", rng=0).bse.round(2).tolist()
    [0.1]
    """
    if not isinstance(kind, type):
        raise TypeError(
            f"register_adapter takes a class, as in @register_adapter(MyResults); got "
            f"{kind!r}."
        )

    def register(adapter: UserAdapter) -> UserAdapter:
        _REGISTERED[kind] = adapter
        return adapter

    return register


def from_registered(fit: Any) -> "_UserScores | None":
    """Reduce a fit with the adapter that a user registered for it, if there is one."""
    owners = fit, getattr(fit, "_results", None), getattr(fit, "model", None)
    for kind in (kind for owner in owners for kind in type(owner).__mro__):
        if kind in _REGISTERED:
            equations = _REGISTERED[kind](fit)
            if not isinstance(equations, EstimatingEquations):
                raise TypeError(
                    f"The adapter for {kind.__name__} must return EstimatingEquations; "
                    f"got {type(equations).__name__}."
                )
            return _UserScores(equations, kind.__name__.removesuffix("Results"))
    return None


class _UserScores(ScoreModel):
    is_batched = False

    def __init__(self, given: EstimatingEquations, title: str) -> None:
        params = np.array(given.params, dtype=float, ndmin=1)
        self._function, shape = given.scores, np.shape(given.scores(params.copy()))
        if params.ndim != 1 or not shape or (shape[1:] or (1,)) != params.shape:
            raise ValueError(
                "params must be flat, and scores must return a row for each time and a "
                f"column for each parameter; got the shapes {params.shape} and {shape}."
            )
        index = None if given.index is None else pd.Index(given.index)
        if index is not None and len(index) != shape[0]:
            raise ValueError(
                f"index has {len(index)} dates, but scores returns {shape[0]} rows."
            )
        self.labelled_rows, labels = Rows(shape[0], index), _labels(given, len(params))
        origin = FitInfo(title, str(given.response), labels, shape[0])
        super().__init__(origin, params)

    def _check_root(self) -> None:
        check_optimum(self, self.leftover)

    def probe(self, params: Array) -> Array:
        return each_row(self._function, params[None], self.nobs, len(params))[0]

    def directional_scores(self, params: Array, directions: Array) -> Array:
        return each_row(self._function, params, self.nobs, params.shape[1]) @ directions


def _labels(given: EstimatingEquations, size: int) -> Labels:
    keys = given.names
    if keys is None and isinstance(given.params, pd.Series):
        keys = given.params.index
    if keys is None:
        return Labels(tuple(f"par{j}" for j in range(size)), pandas=False)
    keys = (keys,) if isinstance(keys, str) else tuple(keys)
    if len(keys) != size:
        raise ValueError(f"There are {size} parameter(s), but {len(keys)} name(s).")
    return Labels(tuple(map(str, keys)), True, keys)
