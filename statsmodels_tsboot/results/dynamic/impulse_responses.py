"""Impulse responses with bootstrap bands."""

from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.options import probability, switch
from ...inference.distribution import Distribution
from ...inference.simultaneous import envelope
from ...models.dynamic.base import Recursive
from ..plots.bands import draw_responses


class ImpulseResponses:
    """Impulse responses with bootstrap bands, from ``irf``.

    Arrays are laid out as in statsmodels: a row a period from 0, and for a VAR
    ``[period, response, impulse]``.
    """

    def __init__(
        self,
        estimate: Array,
        replicates: Array,
        names: tuple[str, ...],
        distribution: Distribution,
    ) -> None:
        self._estimate, self._replicates, self._names = estimate, replicates, names
        self._check_enough = distribution.check_enough

    def _dress(self, values: Array) -> Array:
        return (values[..., 0, 0] if len(self._names) == 1 else values).copy()

    @property
    def irfs(self) -> Array:
        """The responses at the original estimate."""
        return self._dress(self._estimate)

    @property
    def replicates(self) -> Array:
        """The responses behind the bands, with a leading axis of replicates."""
        return self._dress(self._replicates)

    @property
    def stderr(self) -> Array:
        """The standard deviation of the replicates' responses."""
        return self._dress(self._replicates.std(axis=0, ddof=1))

    def _bounds(self, alpha: float, simultaneous: bool, curves: Array) -> Array:
        alpha, flat = probability(alpha), curves.reshape(len(curves), -1)
        bounds = np.array(envelope(flat, alpha, switch(simultaneous, "simultaneous")))
        self._check_enough(alpha, bool(np.isinf(bounds).any()))
        return bounds.reshape(2, *curves.shape[1:])

    def _positions(self, name: Any, what: str) -> list[int]:
        if name is None:
            return list(range(len(self._names)))
        if str(name) in self._names:
            return [self._names.index(str(name))]
        if isinstance(name, int | np.integer) and 0 <= name < len(self._names):
            return [int(name)]
        raise ValueError(
            f"{what} must be one of {', '.join(self._names)}, or its position; got "
            f"{name!r}."
        )

    def conf_int(self, alpha: float = 0.05, *, simultaneous: bool = False) -> Array:
        """Return bands for the responses.

        Parameters
        ----------
        alpha : float
            The bands have level ``1 - alpha``.
        simultaneous : bool
            Whether the level holds for all periods, responses and impulses at once.

        Returns
        -------
        ndarray
            Shaped like ``irfs``, with a last axis of the lower and the upper bound.
        """
        bounds = self._bounds(alpha, simultaneous, self._replicates)
        return np.moveaxis(self._dress(bounds), 0, -1)

    def summary_frame(
        self,
        alpha: float = 0.05,
        *,
        simultaneous: bool = False,
        impulse: str | int | None = None,
        response: str | int | None = None,
    ) -> pd.DataFrame:
        """Tabulate the responses, their standard errors and their bands.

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
        rows = self._positions(response, "response")
        columns = self._positions(impulse, "impulse")
        estimate, curves = (
            np.moveaxis(values[..., rows, :][..., columns], -3, -1)
            for values in (self._estimate, self._replicates)
        )
        bounds = self._bounds(alpha, simultaneous, curves)
        values = estimate, curves.std(axis=0, ddof=1), *bounds
        names = [[self._names[j] for j in chosen] for chosen in (rows, columns)]
        index = pd.MultiIndex.from_product(
            [*names, range(len(self._estimate))],
            names=["response", "impulse", "period"],
        )
        table = np.column_stack([v.ravel() for v in values])
        return pd.DataFrame(table, index, ["irf", "std_err", "ci_lower", "ci_upper"])

    def plot(
        self,
        alpha: float = 0.05,
        *,
        simultaneous: bool = False,
        impulse: str | int | None = None,
        response: str | int | None = None,
        ax: Any = None,
    ) -> Any:
        """Plot the responses in their pointwise bands.

        Parameters
        ----------
        alpha, impulse, response
            As in ``summary_frame``.
        simultaneous : bool
            Whether to add the band that holds for all the panels at once.
        ax : Axes or sequence of Axes, optional
            Where to draw, one for each pair of response and impulse.

        Returns
        -------
        matplotlib.figure.Figure
        """
        kinds = [True, False] if switch(simultaneous, "simultaneous") else [False]
        tables = {
            kind: self.summary_frame(
                alpha, simultaneous=kind, impulse=impulse, response=response
            )
            for kind in kinds
        }
        return draw_responses(tables, alpha, ax)

    def __repr__(self) -> str:
        return f"Bootstrap impulse responses\n{self.summary_frame()}"


def without_bias(model: Recursive, replicates: Array) -> Array:
    """Centre replicates on the bias-corrected estimate (Kilian, 1998).

    They carry the bias twice, the estimate's and their own. As there, a correction is
    shrunk until it leaves the model stationary, and an explosive model gets none.
    """
    bias = replicates.mean(axis=0) - model.params
    corrected = replicates.copy()
    if model.largest_roots(model.params[None])[0] >= 1:
        return corrected
    pending = np.flatnonzero(model.largest_roots(replicates) < 1)
    for share in np.linspace(1, 0.05, 20):
        trial = replicates[pending] - 2 * share * bias
        is_stationary = model.largest_roots(trial) < 1
        corrected[pending[is_stationary]] = trial[is_stationary]
        pending = pending[~is_stationary]
        if not pending.size:
            break
    return corrected
