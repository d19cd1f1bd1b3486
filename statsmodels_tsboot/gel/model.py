"""The GEL model class."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import patsy
from statsmodels.base.model import Model
from statsmodels.sandbox.regression.gmm import GMM, IV2SLS
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from ..common.arrays import Array
from ..common.errors import UnsupportedError, warn
from ..common.options import choose, count, positive, shorter_than, switch
from ..longrun.kernels import kernel_name
from ..longrun.windows import SMOOTHING_KERNELS
from . import estimation, inputs
from .conditions import Conditions, LinearConditions, columns, conditions_of
from .results import GELResults, GELResultsWrapper
from .saddle import TITLES, Criterion

_ALIASES = {title.replace(" ", "-"): name for name, title in TITLES.items()}


class GEL(Model):
    """Generalised empirical likelihood for a model given by moment conditions.

    The constructor builds the linear model ``E[instrument * (endog - exog @ params)]
    = 0``. For any other, use ``from_moments`` or ``from_gmm``, or define
    ``momcond(params)`` in a subclass.

    Parameters
    ----------
    endog : array_like
        The dependent variable.
    exog : array_like, optional
        The regressors. No constant is added.
    instrument : array_like, optional
        All the instruments, exogenous regressors included; by default, ``exog``.
    missing : {"none", "drop", "raise"}
        What to do with rows that hold NaN.
    param_names : sequence of str, optional
        Names for the parameters, where those are not the columns of ``exog``.

    See Also
    --------
    GELResults, FMB

    References
    ----------
    Smith (2011). GEL criteria for moment condition models. Econometric Theory 27,
    1192-1235.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data[["realcons", "realgdp", "realinv"]].pct_change()
    >>> growth = growth.join(growth.shift().add_suffix("1")).dropna()
    >>> formula = "realcons ~ realgdp | realcons1 + realgdp1 + realinv1"
    >>> fit = tsb.GEL.from_formula(formula, growth).fit(criterion="et", smooth=True)
    >>> fit.params.round(2).tolist()
    [1.8, 0.51]
    """

    _data_attr: list[str]

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        instrument: Any = None,
        *,
        missing: str = "none",
        param_names: Sequence[str] | None = None,
    ) -> None:
        if callable(endog):
            raise TypeError(
                "endog must be data; got a function. Use GEL.from_moments(func, data)."
            )
        inputs.check_aligned(endog, instrument)
        endog, exog = inputs.as_floats(endog), inputs.as_floats(exog)
        given = None if instrument is None else columns(inputs.as_floats(instrument))
        # statsmodels drops rows from vectors only, so row numbers stand in.
        kept = np.arange(len(endog), dtype=float)
        if given is not None:
            kept[np.isnan(given).any(axis=1)] = np.nan
        super().__init__(endog, exog, missing=missing, kept_rows=kept)
        kept = self.__dict__.pop("kept_rows")
        if given is not None and len(kept) < len(given):
            given = given[kept.astype(int)]
        self.instrument = self.exog if given is None else given
        self._init_keys = ["instrument"]
        self._data_attr = [a for a in self._data_attr if a != "kept_rows"] + [
            "instrument"
        ]
        self._names = None if param_names is None else list(param_names)
        self._given: Conditions | None = None
        self._start: Array | None = None

    @classmethod
    def from_formula(  # type: ignore[override]
        cls,
        formula: str,
        data: Any,
        instruments: str | Sequence[str] | None = None,
        *,
        missing: str = "drop",
        eval_env: int = 0,
    ) -> "GEL":
        """Build a linear model from a formula and its instruments.

        Parameters
        ----------
        formula : str
            Such as ``"y ~ x + w"``, or ``"y ~ x + w | w + z1 + z2"`` with the
            instruments after the bar.
        data : DataFrame or mapping
        instruments : str or sequence of str, optional
            All the instruments, exogenous regressors included, as the right-hand side
            of a formula. As there, a constant is added unless it is removed.
        missing : {"drop", "raise"}
            What to do with rows where any of these variables is NaN.
        eval_env : int
            How many callers up to look for the names that ``data`` lacks.
        """
        formula, instruments = inputs.split_formula(formula, instruments)
        names = patsy.EvalEnvironment.capture(eval_env, reference=1)
        endog, exog = inputs.evaluate(patsy.dmatrices, formula, data, names)
        (instrument,) = inputs.evaluate(patsy.dmatrix, instruments, data, names)
        missing = choose(missing, ("drop", "raise"), "missing")
        return cls(endog, exog, instrument, missing=missing)

    @classmethod
    def from_moments(
        cls,
        func: Callable[[Array, Any], Any],
        data: Any,
        start_params: Any = None,
        *,
        param_names: Sequence[str] | None = None,
    ) -> "GEL":
        """Build a model from a moment function.

        Parameters
        ----------
        func : callable
            ``func(params, data)`` returns a row an observation, in time order, and a
            column a condition. Outside the parameter space it should return NaN or
            raise ``ValueError``.
        data : object
            Passed to ``func`` as it is. A pandas index dates the rows, counting from
            the last.
        start_params : array_like, Series or dict, optional
            The default for ``fit``. Its labels name the parameters.
        param_names : sequence of str, optional
        """
        if not callable(func):
            raise TypeError(f"func must be a function (params, data); got {func!r}.")
        if isinstance(start_params, dict | pd.Series):
            start_params = pd.Series(start_params)
            param_names = (
                list(start_params.index) if param_names is None else param_names
            )
        rows: Any = np.zeros(1)  # the data are the function's business, but for dates
        if isinstance(data, pd.Series | pd.DataFrame):
            rows = pd.Series(0.0, data.index, name=getattr(data, "name", None) or "y")
        model = cls(rows, param_names=param_names)
        model._given = Conditions(partial(inputs.with_data, func, data))
        model._start = inputs.as_start(start_params)
        return model

    @classmethod
    def from_gmm(cls, model: Any) -> "GEL":
        """Build a model with the conditions of a statsmodels GMM or IV2SLS model.

        Parameters
        ----------
        model : GMM, IV2SLS or their results
            It is not changed. Its estimates, if it has been fitted, are the default
            start values.
        """
        fit = model if hasattr(model, "params") else getattr(model, "results", None)
        model = getattr(model, "model", model)
        if not isinstance(model, GMM | IV2SLS):
            raise UnsupportedError(
                "Expected a GMM or IV2SLS model of statsmodels.sandbox.regression.gmm; "
                f"got {type(model).__name__}. For a moment function, use from_moments."
            )
        gel = cls(inputs.labelled_endog(model))
        gel.exog, gel.instrument = model.exog, model.instrument
        gel.data.const_idx = getattr(model.data, "const_idx", None)
        gel.data.missing_row_idx = getattr(model.data, "missing_row_idx", None)
        gel.data.xnames = list(model.data.xnames or [])
        gel._given = conditions_of(model)
        if fit is not None:
            gel._start = inputs.as_start(fit.params)
        elif hasattr(model, "fitstart") and not gel._given.is_linear:
            gel._start = inputs.as_start(model.fitstart())
        return gel

    def momcond(self, params: Any) -> Array:
        """Return the moments: a row an observation, and a column a condition."""
        return self._own_conditions().at(np.asarray(params, dtype=float))

    def _own_conditions(self) -> Conditions:
        if self._given is not None:
            return self._given
        if self.exog is None:
            raise ValueError(
                "The model has no conditions. Give exog and instrument, define "
                "momcond in a subclass, or use GEL.from_moments."
            )
        return LinearConditions(self.endog, self.exog, self.instrument)

    def _conditions(self) -> Conditions:
        is_own = type(self).momcond is GEL.momcond
        return self._own_conditions() if is_own else Conditions(self.momcond)

    def fit(
        self,
        start_params: Any = None,
        *,
        criterion: str = "el",
        smooth: bool = False,
        kernel: str | None = None,
        bandwidth: float | None = None,
        maxiter: int = 100,
    ) -> Any:
        """Estimate the parameters.

        Parameters
        ----------
        start_params : array_like, optional
            Needed unless the model is linear or was given some.
        criterion : {"el", "et", "cue"}
            Empirical likelihood, exponential tilting or continuous updating.
        smooth : bool
            Whether to smooth the moments over time first (Smith, 2011). Without it,
            the fit's own errors and tests assume serially uncorrelated moments.
        kernel : {"qs", "truncated", "bartlett", "trapezoid"}, optional
            The smoothing kernel; by default ``"qs"``, the Bessel kernel.
        bandwidth : float, optional
            By default, Andrews' rule on the moments at a GMM estimate.
        maxiter : int
            The most iterations in a search.

        Returns
        -------
        GELResults
            After a search that failed, with ``converged`` False and a warning.

        Raises
        ------
        ValueError
            If zero is outside the moments' convex hull wherever the search looked.
        """
        name = choose(criterion, TITLES, "criterion", _ALIASES)
        maxiter = count(maxiter, "maxiter")
        if not switch(smooth, "smooth") and (kernel, bandwidth) != (None, None):
            raise ValueError("kernel and bandwidth need smooth=True; pass that too.")
        conditions = self._conditions()
        start = self._start_values(start_params, conditions)
        names = self._name_parameters(len(start))
        starts = estimation.pilot(conditions, start, names)
        window, nobs = None, len(starts[0].moments)
        if smooth:
            kernel = kernel_name("qs" if kernel is None else kernel, SMOOTHING_KERNELS)
            if bandwidth is None:
                bandwidth = estimation.default_bandwidth(starts[0].moments, kernel)
            shorter_than(positive(bandwidth, "bandwidth"), nobs, "bandwidth")
            window = SMOOTHING_KERNELS[kernel].window(bandwidth, nobs)
        rule = Criterion(name, window)
        search = estimation.estimate(starts, rule, names, maxiter)
        statistics = estimation.Statistics.at(search.chart, rule)
        _warn_of_trouble(search, statistics)
        results = GELResults(self, search, statistics, rule, kernel, bandwidth)
        return GELResultsWrapper(results)

    def _start_values(self, given: Any, conditions: Conditions) -> Array:
        start = self._start if given is None else inputs.as_start(given)
        if isinstance(conditions, LinearConditions):
            width = conditions.exog.shape[1]
            if start is not None and len(start) != width:
                raise ValueError(
                    f"start_params must have {width} values, one a regressor; got "
                    f"{len(start)}."
                )
            return conditions.two_stage() if start is None else start
        if start is None:
            raise ValueError(
                "A nonlinear model needs start values: call fit(start_params=...)."
            )
        return start

    def _name_parameters(self, size: int) -> list[str]:
        names = self._names or list(self.data.xnames or [])
        if self._names is not None and len(names) != size:
            raise ValueError(
                f"param_names has {len(names)} names, but there are {size} parameters."
            )
        self.data.xnames = (
            names if len(names) == size else [f"par{j}" for j in range(size)]
        )
        return list(map(str, self.data.xnames))


def _warn_of_trouble(
    search: estimation.Search, statistics: estimation.Statistics
) -> None:
    if not search.converged:
        warnings.warn(
            "The GEL search did not converge, so these are not estimates. The minimum "
            "may lie on the edge of the parameter space. Try other start_params, or a "
            "larger maxiter.",
            ConvergenceWarning,
            stacklevel=3,
        )
    if statistics.is_outside_hull:
        warn(
            "Zero lies outside the convex hull of the moments at this estimate, so no "
            "probabilities on these rows satisfy the conditions. The model may be "
            "wrong."
        )
