"""The sieve of ``auto``: new errors for each equation, from one set of draws."""

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.streams import Streams
from ...estimators.equations.base import Equations
from ...estimators.equations.residuals import ResidualForm
from ...numerics.linalg import sandwich, sandwich_diagonal, sandwich_stack
from ..base import Method, Plan
from ..weights.jackknife import block_jackknife
from .errors import Draws, ErrorModel, NewtonStep
from .slow_component import COSINES, SlowComponent
from .studentizer import BlockStudentizer


class SievePlan(Plan):
    """One Newton step on new errors, which for least squares is the exact refit.

    The equations' directions lie side by side, K in all.

    Attributes
    ----------
    loadings : ndarray
        K by the model's own directions.
    nominal : ndarray
        K by K: the covariance of the summed scores, for alike and independent periods.
    hidden : ndarray
        The part of it that fitting takes out of the blocks' sums.
    """

    model: Equations
    uses_residuals = borrows_errors = True

    def __init__(
        self,
        model: Equations,
        forms: tuple[ResidualForm, ...],
        method: Method,
        length: int,
        order: int | None,
    ) -> None:
        self.model, self.method = model, method
        self.refit = "full" if model.is_linear and not model.excess else "linear"
        self.blocks = blocks = BlockStudentizer(model.nobs, length)
        self.equations = [
            ErrorModel(model, form, blocks, order, len(forms)) for form in forms
        ]
        SlowComponent.pool([own.slow for own in self.equations if own.slow])
        self.widths = [len(form.loadings) for form in forms]
        self._parts = np.split(np.arange(sum(self.widths)), np.cumsum(self.widths)[:-1])
        self.loadings = np.vstack([form.loadings for form in forms])
        self.to_params = model.basis @ self.loadings.T
        self.nominal, self.hidden = np.zeros((2, sum(self.widths), sum(self.widths)))
        pairs = list(zip(self._parts, self.equations, strict=True))
        for place, (rows, first) in enumerate(pairs):
            for columns, second in pairs[: place + 1]:
                cov = _nominal_cov(first, second, model.nobs)
                lost = blocks.hidden(first.information, cov, second.information)
                lost = (lost + lost.T) / 2 if first is second else lost
                for whole, block in ((self.nominal, cov), (self.hidden, lost)):
                    whole[rows[:, None], columns] = block
                    whole[columns[:, None], rows] = block.T
        borrowers = [e.data.periods[e.borrowed.rows] for e in self.equations]
        self._borrowers = np.unique(np.concatenate(borrowers))
        self._describe()

    def cost(self, studentize: bool) -> int:
        width, drawn = len(self.nominal), max(own.cost() for own in self.equations)
        return drawn + 3 * (len(self.blocks.starts) + width) * width

    def draws(self, streams: Streams) -> Draws:
        """Draw what all the equations share."""
        nobs, equations = self.model.nobs, self.equations
        # What depends least on the model comes first, so that its twins draw alike.
        signs, waves = streams.signs(nobs), streams.integers(2 * nobs, COSINES)
        loans = streams.integers(2 * nobs, len(self._borrowers))
        lead = max(own.process.burn_in for own in equations)
        signs = spare = np.hstack([streams.signs(lead), signs])
        if any(own.feedback and own.feedback.horizon for own in equations):
            spare = streams.signs(lead + nobs)
        numbers = np.arange(streams.start, streams.stop)
        return Draws(signs, spare, self._borrowers, loans, waves, numbers)

    def _refits(self, streams: Streams) -> tuple[Array, list[NewtonStep]]:
        draws = self.draws(streams)
        refits = [own.refit(*own.draw(draws)) for own in self.equations]
        steps = np.hstack([refit.steps for refit in refits])
        return self.model.params + steps @ self.to_params.T, refits

    def _covs(self, refits: list[NewtonStep], parts: list[Array]) -> Array:
        """Return the covariances of these equations' steps."""
        places, start = np.concatenate(parts), 0
        sizes = np.hstack([r.sizes[:, None] + 0 * r.steps for r in refits])
        hidden = (
            self.hidden[places[:, None], places] * sizes[:, None] * sizes[..., None]
        )
        for refit in refits:
            own = slice(start, start := start + refit.steps.shape[1])
            if refit.root is not None:
                hidden[:, own] = refit.root @ hidden[:, own]
                hidden[..., own] = hidden[..., own] @ refit.root.swapaxes(1, 2)
        sums = [refit.sums for refit in refits]
        return hidden + self.blocks.spread(np.dstack(sums) if sums[1:] else sums[0])

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        return (
            self.simulate_along(streams)
            if studentize
            else Batch(self._refits(streams)[0])
        )

    def simulate_along(self, streams: Streams, matrix: Array | None = None) -> Batch:
        params, refits = self._refits(streams)
        bread = self.to_params if matrix is None else matrix @ self.to_params
        return Batch(params, sandwich_stack(bread, self._covs(refits, self._parts)))

    def simulate_marginal(self, streams: Streams) -> Batch:
        uses = np.array([self.to_params[:, at].any(axis=1) for at in self._parts])
        if (uses.sum(axis=0) > 1).any():  # then the equations' covariances matter
            return super().simulate_marginal(streams)
        params, refits = self._refits(streams)
        variances = np.zeros(params.shape)
        for refit, at, used in zip(refits, self._parts, uses, strict=True):
            bread = self.to_params[used][:, at]
            variances[:, used] = np.sum(bread @ self._covs([refit], [at]) * bread, 2)
        return Batch(params, variances)

    def centre(self, batch: Batch) -> Array:
        return self.model.params

    def covariance(self) -> Array:
        sums = [own.refit(own.data.residuals[None]).sums[0] for own in self.equations]
        meat = self.blocks.spread(np.hstack(sums)) + self.hidden
        return sandwich(self.to_params, meat)

    def jackknife(self) -> Array:
        return block_jackknife(self.model, self.blocks.length)

    def causes(self) -> list[str]:
        squares, bread = self.model.influence() ** 2, self.to_params
        hidden, nominal = (
            sandwich_diagonal(bread, x) for x in (self.hidden, self.nominal)
        )
        owners = np.argmax([np.sum(bread[:, at] ** 2, 1) for at in self._parts], axis=0)
        drifts = np.array([own.drifts for own in self.equations])[owners]
        signs = [
            hidden > nominal / 4,
            np.sum(np.sort(squares, axis=0)[-5:], 0) > np.sum(squares, 0) / 2,
            drifts,
        ]
        return np.select(signs, ["event", "rows", "drift"], "persistence").tolist()

    def _describe(self) -> None:
        """Say what the replicates are fitted to."""
        found = {step for own in self.equations for step in own.steps}
        errors = "residuals" if "residuals" in found else "scores"
        self.steps = ("sieve", errors, *sorted(found - {"residuals"}))
        source = "an autoregression of " * any(e.process.order for e in self.equations)
        self.description = f"fits to new errors from {source}the {errors}"
        if any(own.drifts for own in self.equations):
            self.description += " and a slow component that they suggest"
        if "feedback" in found:
            self.description += (
                ", with the regressors regenerated, as they respond to the errors"
            )
        elif errors == "residuals":
            self.description += ", with the regressors fixed"


def _nominal_cov(first: ErrorModel, second: ErrorModel, nobs: int) -> Array:
    """Sum ``D_t' S E_t`` over periods, for designs D, E and residual covariance S."""
    ours, theirs = (
        own.data.on_grid(own.data.residuals, nobs) / np.sqrt(own.data.df)
        for own in (first, second)
    )
    cov = ours.T @ theirs
    mixed = second.design * cov if cov.size == 1 else cov @ second.design
    return np.tensordot(first.design, mixed, ([0, 1], [0, 1]))
