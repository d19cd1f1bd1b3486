"""Curves by period, response and impulse: their bands, their table and their plot."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ...common.arrays import Array
from ...common.labels import position
from ...common.options import probability, switch
from ...inference.distribution import Distribution
from ...inference.quantities import Linear
from ...inference.ratios import ratio_bounds, simultaneous_ratio_bounds
from ...inference.simultaneous import band
from ..plots.bands import draw_responses, find_bands
from ..tables.display import frame_html
from .instruments import FirstStage


def select(values: Array, rows: list[int], columns: list[int]) -> Array:
    """Keep some responses and impulses of curves, or of a stack of them."""
    if (len(rows), len(columns)) == values.shape[-2:]:
        return values
    return values[..., rows, :][..., columns]


class Curves(ABC):
    """Estimates indexed ``[period, response, impulse]``, with their replicates."""

    estimate: Array
    replicates: Array
    stderr: Array

    @abstractmethod
    def bounds(
        self, alpha: float, simultaneous: bool, rows: list[int], columns: list[int]
    ) -> Array:
        """Return the lower and the upper bounds of the selected curves."""

    @abstractmethod
    def cumulated(self) -> "Curves":
        """Return the same for the running sums over the periods."""


class PercentileCurves(Curves):
    """Bands from the percentiles of ``replicates``, kept within ``limits``.

    Those may be corrected for bias, and then belong to another estimator than
    ``estimate``. So its standard error comes from what ``uncorrected`` computes.

    Noise in a nonlinear function moves its replicates' median from its value at their
    ``centre``, and the estimate from the truth likewise. A band gains that much on the
    side that has lost it.
    """

    def __init__(
        self,
        estimate: Array,
        uncorrected: Callable[[], Array],
        replicates: Array,
        distribution: Distribution,
        limits: tuple[float, float] = (-np.inf, np.inf),
        centre: Array | None = None,
    ) -> None:
        self.estimate, self.replicates = estimate, replicates
        self._uncorrected, self._distribution = uncorrected, distribution
        self._limits, self._centre = limits, centre

    @cached_property
    def stderr(self) -> Array:  # type: ignore[override]
        return np.asarray(self._uncorrected().std(axis=0, ddof=1))

    def bounds(
        self, alpha: float, simultaneous: bool, rows: list[int], columns: list[int]
    ) -> Array:
        curves = select(self.replicates, rows, columns)
        bounds = band(curves, alpha, simultaneous, self._distribution)
        if self._centre is not None:
            lost = select(self._centre, rows, columns) - np.median(curves, axis=0)
            bounds += [np.minimum(lost, 0.0), np.maximum(lost, 0.0)]
        return bounds.clip(*self._limits)

    def cumulated(self) -> "PercentileCurves":
        estimate, replicates = self.estimate.cumsum(0), self.replicates.cumsum(1)
        uncorrected = partial(_summed, self._uncorrected)
        centre = None if self._centre is None else self._centre.cumsum(0)
        return PercentileCurves(
            estimate, uncorrected, replicates, self._distribution, centre=centre
        )


def _summed(curves: Callable[[], Array]) -> Array:
    return curves().cumsum(axis=1)


class RatioCurves(Curves):
    """Curves over the first entry of response ``place``, which may be near zero.

    ``numerators`` are the curves before that division. The standard error is half the
    range of the middle 68% of the ratios, since those may have no variance.
    """

    def __init__(
        self, estimate: Array, numerators: Array, place: int, distribution: Distribution
    ) -> None:
        self._raw, self._numerators, self._place = estimate, numerators, place
        self._denominators, self._distribution = (
            numerators[:, 0, place, 0],
            distribution,
        )
        self.estimate = estimate / estimate[0, place, 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            self.replicates = numerators / self._denominators[:, None, None, None]
            middle = np.nanquantile(self.replicates, special.ndtr([-1, 1]), axis=0)
        self.stderr = (middle[1] - middle[0]) / 2

    def bounds(
        self, alpha: float, simultaneous: bool, rows: list[int], columns: list[int]
    ) -> Array:
        alpha, estimate = probability(alpha), select(self.estimate, rows, columns)
        self._distribution.check_enough(alpha)
        flat = select(self._numerators, rows, columns).reshape(-1, estimate.size)
        if switch(simultaneous, "simultaneous"):
            found = simultaneous_ratio_bounds(
                flat, self._denominators, estimate.ravel(), alpha
            )
        else:
            found = ratio_bounds(flat, self._denominators, alpha)
        return found.reshape(2, *estimate.shape)

    def cumulated(self) -> "RatioCurves":
        sums = self._raw.cumsum(axis=0), self._numerators.cumsum(axis=1)
        return RatioCurves(*sums, self._place, self._distribution)


class StretchedCurves(PercentileCurves):
    """Percentile curves, with the width that the parameters' own errors imply.

    ``slopes`` is the curves' derivative: parameters by periods by one by one. Each
    point is stretched by that tangent's standard error, over its replicates' spread.
    """

    def __init__(
        self, plain: PercentileCurves, slopes: Array, distribution: Distribution
    ) -> None:
        self._plain, self._slopes = plain, slopes
        tangent = distribution.of(Linear(slopes[..., 0, 0].T))
        factors = tangent.sd / np.where(tangent.spread > 0, tangent.spread, 1.0)
        factors, middle = factors[:, None, None], np.median(plain.replicates, axis=0)
        replicates = middle + factors * (plain.replicates - middle)
        super().__init__(plain.estimate, replicates.copy, replicates, distribution)
        self.stderr = factors * plain.stderr

    def cumulated(self) -> PercentileCurves:
        slopes = self._slopes.cumsum(axis=1)
        return StretchedCurves(self._plain.cumulated(), slopes, self._distribution)


class BandedCurves:
    """What impulse responses and decompositions share."""

    #: With an instrument, its strength: an ``fvalue``, and the ``nobs`` that it has.
    first_stage: FirstStage | None = None

    # The estimates' heading in tables, and what they are.
    _column: str
    _title: str

    def __init__(
        self, curves: Curves, responses: tuple[str, ...], impulses: tuple[str, ...]
    ) -> None:
        self._curves, self._responses, self._impulses = curves, responses, impulses

    def _dress(self, values: Array) -> Array:
        """Lay out a copy of curves, or of a stack of them, as statsmodels does."""
        raise NotImplementedError

    @property
    def replicates(self) -> Array:
        """The curves behind the bands, with a leading axis of replicates."""
        return self._dress(self._curves.replicates)

    @property
    def stderr(self) -> Array:
        """The estimates' standard errors: their spread before any bias correction."""
        return self._dress(self._curves.stderr)

    def _positions(self, response: Any, impulse: Any) -> tuple[list[int], list[int]]:
        rows, columns = (
            list(range(len(names))) if name is None else [position(name, names, what)]
            for name, names, what in (
                (response, self._responses, "response"),
                (impulse, self._impulses, "impulse"),
            )
        )
        return rows, columns

    def _periods(self) -> pd.Index:
        return pd.RangeIndex(len(self._curves.estimate))

    def _index(self, rows: list[int], columns: list[int]) -> pd.MultiIndex:
        return pd.MultiIndex.from_product(
            [
                [self._responses[j] for j in rows],
                [self._impulses[j] for j in columns],
                self._periods(),
            ],
            names=["response", "impulse", "period"],
        )

    def conf_int(self, alpha: float = 0.05, *, simultaneous: bool = False) -> Array:
        """Return the bands.

        Parameters
        ----------
        alpha : float
            The bands have level ``1 - alpha``.
        simultaneous : bool
            Whether the level holds for all periods, responses and impulses at once.

        Returns
        -------
        ndarray
            Shaped like the estimates, with a last axis of the lower and upper bound.
        """
        bounds = self._curves.bounds(alpha, simultaneous, *self._positions(None, None))
        return np.moveaxis(self._dress(bounds), 0, -1)

    def summary_frame(
        self,
        alpha: float = 0.05,
        *,
        simultaneous: bool = False,
        impulse: str | int | None = None,
        response: str | int | None = None,
    ) -> pd.DataFrame:
        """Tabulate the estimates, their standard errors and their bands.

        Parameters
        ----------
        alpha : float
            The bands have level ``1 - alpha``.
        simultaneous : bool
            Whether the level holds for all the rows of the table at once.
        impulse, response : str or int, optional
            Keep only the shock to this series, or the response of this series.

        Returns
        -------
        DataFrame
            Indexed by response, impulse and period.
        """
        curves, (rows, columns) = self._curves, self._positions(response, impulse)
        values = [
            *select(np.stack([curves.estimate, curves.stderr]), rows, columns),
            *curves.bounds(alpha, simultaneous, rows, columns),
        ]
        index = self._index(rows, columns)
        table = np.column_stack([np.moveaxis(v, 0, -1).ravel() for v in values])
        return pd.DataFrame(
            table, index, [self._column, "std_err", "ci_lower", "ci_upper"]
        )

    def plot(
        self,
        alpha: float | Sequence[float] = 0.05,
        *,
        simultaneous: bool = False,
        impulse: str | int | None = None,
        response: str | int | None = None,
        ax: Any = None,
    ) -> Any:
        """Plot the estimates in their pointwise bands.

        Parameters
        ----------
        alpha : float or sequence of float
            Each gives a band of level ``1 - alpha``, as in ``[0.32, 0.1]``.
        impulse, response
            As in ``summary_frame``.
        simultaneous : bool
            Whether to add, as dashed lines, the bands that hold for all panels at once.
        ax : Axes or sequence of Axes, optional
            Where to draw, one for each pair of response and impulse.

        Returns
        -------
        matplotlib.figure.Figure
        """
        rows, columns = self._positions(response, impulse)

        def bounds(alpha: float, simultaneous: bool) -> Array:
            values = self._curves.bounds(alpha, simultaneous, rows, columns)
            return np.moveaxis(values, 1, -1).reshape(2, -1)

        bands = find_bands(bounds, alpha, simultaneous)
        values = np.moveaxis(select(self._curves.estimate, rows, columns), 0, -1)
        index = self._index(rows, columns)
        estimates = pd.Series(values.ravel(), index, name=self._column)
        return draw_responses(estimates, bands, ax, str(self.first_stage or ""))

    def __repr__(self) -> str:
        stage = f"\n{self.first_stage}" if self.first_stage else ""
        return f"Bootstrap {self._title}{stage}\n{self.summary_frame()}"

    def _repr_html_(self) -> str:
        stage = f". {self.first_stage}" if self.first_stage else ""
        return frame_html(f"Bootstrap {self._title}{stage}", self.summary_frame())
