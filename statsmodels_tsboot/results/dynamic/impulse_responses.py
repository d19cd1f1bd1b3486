"""Impulse responses with bootstrap bands."""

from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.options import count, switch
from ...engine.settings import check_room
from ...inference.distribution import Distribution
from ...inference.simultaneous import band
from ...models.diagnostics.volatility import check_orthogonal
from ...models.dynamic.base import DynamicModel
from ..estimates import Estimates
from ..plots.bands import draw_responses
from .replicates import DynamicReplicates, dynamic_model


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
        *,
        stderr: Array | None = None,
    ) -> None:
        self._estimate, self._replicates, self._names = estimate, replicates, names
        self._distribution = distribution
        # Bias-corrected replicates belong to another estimator than ``estimate``.
        self._stderr = replicates.std(axis=0, ddof=1) if stderr is None else stderr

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
        """The standard error of ``irfs``: their spread before any bias correction."""
        return self._dress(self._stderr)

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
        bounds = band(self._replicates, alpha, simultaneous, self._distribution)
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
        estimate, stderr, curves = (
            np.moveaxis(values[..., rows, :][..., columns], -3, -1)
            for values in (self._estimate, self._stderr, self._replicates)
        )
        bounds = band(curves, alpha, simultaneous, self._distribution)
        values = estimate, stderr, *bounds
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


def without_bias(model: DynamicModel, replicates: Array) -> Array:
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


def impulse_responses(
    boot: Estimates, periods: int, orth: bool, cumulative: bool, bias_correct: bool
) -> ImpulseResponses:
    """Check the arguments of ``irf``, and compute the responses of each replicate."""
    model, periods = dynamic_model(boot, "irf()"), count(periods, "periods", 0)
    orth, cumulative = switch(orth, "orth"), switch(cumulative, "cumulative")
    size = boot.reps * (periods + 1) * len(model.series_names) ** 2
    check_room(6 * size, f"periods={periods:,}", "Use fewer periods.")
    replicates = DynamicReplicates.of(model, boot._distribution)
    if orth:
        _check_covs_vary(boot, replicates)
        check_orthogonal(model.innovations)
        replicates = replicates.with_valid_covs()

    def respond(params: Array, covs: Array) -> Array:
        values = model.responses(params, periods)
        values = values @ np.linalg.cholesky(covs)[:, None] if orth else values
        return np.cumsum(values, axis=1) if cumulative else values

    estimate = respond(model.params[None], model.innovation_cov[None])[0]
    curves = respond(replicates.params, replicates.covs)
    stderr = curves.std(axis=0, ddof=1)
    if switch(bias_correct, "bias_correct"):
        curves = respond(without_bias(model, replicates.params), replicates.covs)
    return ImpulseResponses(
        estimate, curves, model.series_names, boot._distribution, stderr=stderr
    )


def _check_covs_vary(boot: Estimates, replicates: DynamicReplicates) -> None:
    is_wild = getattr(boot.method, "innovations", None) == "wild"
    if is_wild or not replicates.has_covs:
        raise UnsupportedError(
            "Orthogonal responses depend on the innovations' covariance, whose "
            "error these replicates do not reproduce. Use method 'auto', which "
            "allows for heteroskedasticity too, or orth=False."
        )
