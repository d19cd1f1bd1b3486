"""Confidence distributions and curves, which are p-values at every null value."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.options import listing, probability
from ...inference.fmb.intervals import JOINT, Inversion
from ...inference.quantities import Linear
from ..estimates import Estimates
from ..plots.panels import make_panels
from ..restrictions import combination_names, parse_restrictions

_CURVE_POINTS = 201


class ConfidenceCurves(Estimates):
    """The methods of FMB results that give and draw them."""

    _distribution: Inversion

    def confidence_distribution(
        self, param: str | int, values: Any = None
    ) -> pd.Series:
        """Return one parameter's confidence distribution.

        Parameters
        ----------
        param : str or int
            A name, a position or a linear combination.
        values : array_like, optional
            Where to evaluate it; by default, on a grid about the estimate.

        Returns
        -------
        Series
            For each value, the p-value against the alternative of a greater one.
        """
        return self._pvalue_curve(param, values, "t", "greater")

    def confidence_curve(
        self, param: str | int, values: Any = None, *, interval: str | None = None
    ) -> pd.Series:
        """Return one parameter's confidence curve.

        Parameters
        ----------
        param, values
            As in ``confidence_distribution``.
        interval : str, optional
            By default, the run's own rule. ``"t"`` gives twice the smaller tail of the
            confidence distribution.

        Returns
        -------
        Series
            For each value, the two-sided p-value. It exceeds ``alpha`` exactly on the
            interval of level ``1 - alpha``.
        """
        return self._pvalue_curve(param, values, self._rule(interval), "two-sided")

    def _pvalue_curve(
        self, param: Any, values: Any, rule: str, alternative: str
    ) -> pd.Series:
        matrix, names = read_combinations(param, self._labels.names)
        if len(names) != 1:
            raise ValueError(f"Expected one parameter; got {listing(names)}.")
        own = self._distribution.of(Linear(matrix))
        if values is None:
            curve = own.statistics(rule if rule in JOINT else "t")[0][0]
            reach = (
                np.sqrt(np.nan_to_num(own.source.batch.extras["q"], posinf=12.0).max())
                if rule in JOINT
                else 3.5
            )
            ends = [curve.crossings(side, np.array([reach]))[0] for side in (0, 1)]
            widest = own.estimate[0] + own.sd[0] * np.array([-8, 8])
            ends = np.clip(np.where(np.isnan(ends), widest, ends), *widest)
            values = np.linspace(ends[0], ends[1], _CURVE_POINTS)
        values = np.array(values, dtype=float, ndmin=1)
        if values.ndim != 1 or np.isnan(values).any():
            raise ValueError(
                "values must be a number or a sequence of them, without NaN."
            )
        pvalue = own.pvalue_function(rule, alternative)
        heights = [pvalue(value)[0] for value in values[:, None]]
        return pd.Series(heights, pd.Index(values, name=names[0]), float, "pvalue")

    def plot_confidence_curves(
        self,
        params: Any = None,
        alpha: float = 0.05,
        *,
        interval: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw confidence curves, with the normal ones dashed; return the figure.

        Parameters
        ----------
        params : str, int or a sequence of them, optional
            By default, every free parameter.
        alpha : float
            A line at this height cuts each curve at its confidence bounds.
        interval : str, optional
            By default, the run's own rule.
        ax : matplotlib Axes or a sequence of them, optional
            One for each parameter.
        """
        alpha = probability(alpha)
        params = (
            np.flatnonzero(~self._distribution.is_fixed) if params is None else params
        )
        names = read_combinations(params, self._labels.names)[1]
        for axes, name in zip(
            make_panels(names, ax, size=(3.2, 3.0)), names, strict=True
        ):
            curve = self.confidence_curve(name, interval=interval)
            normal = self.confidence_curve(name, curve.index, interval="normal")
            axes.plot(curve, label="FMB")
            axes.plot(normal, color="0.4", linestyle="--", linewidth=1, label="Normal")
            axes.axhline(alpha, color="0.7", linewidth=0.8)
            axes.set(ylabel="p-value", ylim=(0, 1.02))
        axes.legend(frameon=False)
        return axes.figure


def read_combinations(
    params: Any, names: tuple[str, ...]
) -> tuple[Array, tuple[str, ...]]:
    """Read names, positions or linear combinations as the rows of a matrix."""
    unit = np.eye(len(names))
    if params is None:
        return unit, names
    rows = []
    for item in [params] if isinstance(params, str | Integral) else params:
        if isinstance(item, Integral) and -len(names) <= int(item) < len(names):
            rows.append(unit[int(item)])
        elif item in names:
            rows.append(unit[names.index(item)])
        elif isinstance(item, str) and "=" not in item:
            matrix, constants = parse_restrictions(item, names)
            if constants.any():
                raise ValueError(f"Leave the constant out of {item!r}.")
            rows.extend(matrix)
        else:
            raise ValueError(
                f"Expected names among {listing(names)}, their positions or "
                f"combinations of them; got {item!r}."
            )
    if not rows or np.linalg.matrix_rank(rows) < len(rows):
        raise ValueError(
            f"Name at least one parameter, and none twice; got {params!r}."
        )
    return np.array(rows), combination_names(np.array(rows), names)
