"""The sieve of ``auto``: new errors, or new scores, from an autoregression."""

from abc import abstractmethod

import numpy as np
from scipy import signal

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.memory import check_room
from ...common.streams import Streams
from ...models.equations.base import Equations
from ...models.equations.system import ResidualForm
from ...numerics.autoregression import criterion_values
from ...numerics.linalg import gram, invert_scaled, matvec, sandwich, symmetric_roots
from ..base import Method, Plan
from ..weights.jackknife import block_jackknife
from .autoregression import (
    WildAutoregression,
    choose_order,
    order_beyond_fit,
    without_bias,
)
from .design import Design
from .feedback import Feedback, persistent_dynamics
from .few_rows import BorrowedInnovations, turbulence
from .slow_component import SlowComponent
from .studentizer import BlockStudentizer, in_parameters

# A parameter rests on few blocks if fitting hides this share of its variance. Without
# regressors to look at, the share is read off a Hessian, which is noisier.
_FEW_BLOCKS, _FEW_SCORE_BLOCKS = 0.1, 0.4
# The hidden variance is that of equally noisy rows. Where no dummy or trend needs it,
# only this much is added, which leaves the studentizer robust to unequal ones.
_SPREAD_OUT = 0.25


class SievePlan(Plan):
    """One Newton step on new scores, which for least squares is the exact refit.

    Attributes
    ----------
    nominal : ndarray
        The covariance of the summed scores, if rows were alike and independent.
    hidden : ndarray
        The part of it that fitting takes out of the blocks' sums.
    is_concentrated : bool
        Whether some parameter rests on few blocks, as that of a dummy may.
    description : str
        What the replicates are, for the summary.
    """

    model: Equations
    uses_residuals = True
    process: WildAutoregression
    is_concentrated: bool
    description: str

    def __init__(
        self, model: Equations, method: Method, length: int, information: Array
    ) -> None:
        self.model, self.method, self._length = model, method, length
        self.refit = "full" if model.is_linear and not model.excess else "linear"
        self._blocks, self._information = (
            BlockStudentizer(model.nobs, length),
            information,
        )
        self.nominal, self.borrows_errors = model.nominal_cov(), model.pools_rows
        self.hidden = self._blocks.hidden(information, self.nominal)

    @abstractmethod
    def _steps(self, streams: Streams) -> tuple[Array, Array]:
        """Return the replicates' steps and their covariances."""

    def cost(self, studentize: bool) -> int:
        width = self.model.scores.shape[1]
        rows = self.model.nobs + self.process.burn_in
        drawn = 3 * rows * self.process.innovations.shape[1]
        return drawn + 3 * (len(self._blocks.starts) + width) * width

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        steps, covs = self._steps(streams)
        params = self.model.params + steps @ self.model.basis.T
        return Batch(
            params, in_parameters(self.model.basis, covs) if studentize else None
        )

    def centre(self, batch: Batch) -> Array:
        return self.model.params

    def covariance(self) -> Array:
        sums = np.add.reduceat(self.model.scores, self._blocks.starts)
        return sandwich(self.model.basis, self._blocks.spread(sums) + self.hidden)

    def jackknife(self) -> Array:
        return block_jackknife(self.model, self._length)


class ResidualSieve(SievePlan):
    """For scores that are regressors times a residual, which is drawn anew."""

    def __init__(
        self,
        model: Equations,
        method: Method,
        length: int,
        order: int | None,
        form: ResidualForm,
        design: Design,
    ) -> None:
        scale = np.ones((1, 1)) if form.scale is None else form.scale[:, None]
        self._design, self._regressors = form.design, form.regressors
        if form.scale is not None:
            self._design, self._regressors = (
                form.design * scale,
                form.regressors / scale,
            )
        blocks = BlockStudentizer(model.nobs, length)
        _check_room(blocks, model)
        information = np.swapaxes(blocks.cells(self._design), 1, 2) @ blocks.cells(
            self._regressors
        )
        super().__init__(model, method, length, information)
        self.is_concentrated = design.concentration(length) > _FEW_BLOCKS
        if not self.is_concentrated:
            self.hidden *= _SPREAD_OUT
        series = form.residual[:, None] / scale
        self._variance = np.sum(series**2) / (model.nobs - len(self.nominal))
        self._precision = np.linalg.pinv(gram(self._design), hermitian=True)

        is_least_squares = model.is_linear and model.is_symmetric
        dynamics = persistent_dynamics(design) if is_least_squares else None
        has_lag = dynamics is not None and dynamics.holds_last(series[:, 0])
        is_chosen = order is None
        order = choose_order(series, order, lowest=0 if has_lag else 1)
        if is_chosen and self.is_concentrated and order > 1:
            order = order_beyond_fit(series, order, self._residuals, len(self.nominal))
        self.process = without_bias(series, order, self._residuals, len(self.nominal))
        innovations = self.process.innovations
        leverage, shares = self._shares()
        sizes = turbulence(series[:, 0], self._design, leverage)
        self._borrowed = BorrowedInnovations(innovations, leverage, shares, sizes)
        self.slow = self.feedback = None
        lags = () if dynamics is None else dynamics.responsive_lags(innovations[:, 0])
        if dynamics is not None and len(lags):
            is_restricted = model.null is not None
            feedback = Feedback(
                dynamics, np.array(lags), innovations[:, 0], self._design, is_restricted
            )
            self.feedback = feedback if feedback.moves else None
        elif not has_lag:  # a lag would absorb one, and feedback would pass for one
            self.slow = SlowComponent(self.process, self._regressors, design.is_fixed)
        self.description = self._describe()

    def _describe(self) -> str:
        source = "an autoregression of the residuals"
        text = f"new errors from {source if self.process.order else 'the residuals'}"
        if self.slow is not None and self.slow.chance > 0.5:
            text += " and a slow component that they suggest"
        if self.feedback is None:
            return f"{text}, with the regressors fixed"
        return f"{text}, with the regressors regenerated, as they respond to the errors"

    def _residuals(self, paths: Array) -> Array:
        steps = paths[..., 0] @ self._design
        steps = steps if self.model.null is None else steps @ self.model.null.free
        return paths - (steps @ self._regressors.T)[..., None]

    def _shares(self) -> tuple[Array, Array]:
        """Return each row's leverage, and how far its parameters rest on its block."""
        leverage = np.einsum("tk,tk->t", self._design, self._regressors).clip(0, 1)
        nearby = self._blocks.cells(self._design).copy()
        for cells, information in self._blocks.nearby(self._information):
            nearby[cells] = nearby[cells] @ information
        nearby = nearby.reshape(-1, len(self.nominal))[: len(leverage)]
        local = np.einsum("tk,tk->t", nearby, self._regressors)
        # With a quarter of the information nearby a row keeps its own innovation, and
        # with three quarters, as in an event that straddles two cells, none of it.
        local = (2 * local / np.maximum(leverage, 1e-12) - 0.5).clip(0, 1)
        return leverage, np.maximum(leverage, local)

    def cost(self, studentize: bool) -> int:
        moving = 0 if self.feedback is None else 4 * self._design.size
        return super().cost(studentize) + moving

    def draw(self, streams: Streams) -> tuple[Array, Array | None]:
        """Return new errors, and the regressors if they move too."""
        shocks = self.process.shocks(streams, self._borrowed.own)
        self._borrowed.add_to(shocks, streams)
        if self.slow is not None:
            self.slow.add_to(shocks[..., 0], streams)
        if self.feedback is None:
            return self.process.paths(shocks)[..., 0], None
        burn_in, horizon = self.process.burn_in, self.feedback.horizon
        designs = self.feedback.designs(shocks[:, burn_in:, 0])
        if not horizon or not self.process.order:
            return self.process.paths(shocks)[..., 0], designs
        # An error h periods ahead is news to the regressors. What the autoregression
        # carries over from further back therefore gets innovations of its own.
        others = self.process.shocks(streams, self._borrowed.own)
        recent = self.process.responses(horizon)
        news = signal.lfilter(recent, 1.0, (shocks - others)[..., 0], axis=1)
        return self.process.paths(others)[..., 0] + news[:, burn_in:], designs

    def _steps(self, streams: Streams) -> tuple[Array, Array]:
        errors, designs = self.draw(streams)
        if designs is not None:
            return self._refit(errors, designs)
        blocks = self._blocks
        # With many parameters, the rows are cheaper than the cells' information.
        if len(self.nominal) > 2 * blocks.half:
            steps = errors @ self._design
            residuals = errors - steps @ self._regressors.T
            covs = blocks.spread(blocks.sums(residuals, self._design))
        else:
            sums = blocks.sums(errors, self._design)
            steps, covs = blocks.refitted(sums, self._information)
        explained = np.einsum("bk,bk->b", steps @ self._precision, steps)
        return steps, covs + self._hidden(
            np.einsum("bt,bt->b", errors, errors) - explained
        )

    def _hidden(self, squares: Array) -> Array:
        """Scale the hidden variance by each replicate's own residual sum of squares."""
        ratios = squares / (self.model.nobs - len(self.nominal)) / self._variance
        return ratios[:, None, None] * self.hidden

    def _refit(self, errors: Array, designs: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            products = gram(designs)
            bread = invert_scaled(products)
        steps = matvec(bread, (errors[:, None] @ designs)[:, 0])
        errors = errors - (designs @ steps[:, :, None])[..., 0]
        sums = np.add.reduceat(designs * errors[..., None], self._blocks.starts, axis=1)
        hidden = self._hidden(np.einsum("bt,bt->b", errors, errors))
        root = symmetric_roots(np.nan_to_num(bread))[0]
        covs = sandwich(bread, self._blocks.spread(sums)) + sandwich(root, hidden)
        return steps, covs


class ScoreSieve(SievePlan):
    """For any other equations: the scores themselves are drawn anew."""

    description = "new scores from an autoregression of the fit's own"

    def __init__(
        self, model: Equations, method: Method, length: int, order: int | None
    ) -> None:
        blocks = BlockStudentizer(model.nobs, length)
        _check_room(blocks, model)
        super().__init__(model, method, length, model.block_information(blocks.starts))
        shares = sandwich(symmetric_roots(self.nominal)[1], self.hidden)
        self.is_concentrated = np.linalg.eigvalsh(shares)[-1] > _FEW_SCORE_BLOCKS
        self._colour, whitener = symmetric_roots(gram(model.scores))
        series = (model.scores - model.scores.mean(axis=0)) @ whitener.T
        self._root = symmetric_roots(self.nominal)[0]
        if order is None and _is_too_wide(series):
            # Whitening a panel's many dummies would hide the slopes' persistence.
            guide = model.pilot_series() if model.origin.rows else series
            root = np.sum(guide[1:] * guide[:-1]) / np.sum(guide**2)
            root = min(root + (1 + 3 * root) / len(series), 1 - 1 / len(series))
            self.process = WildAutoregression(series, root * np.eye(series.shape[1]))
        else:
            order = choose_order(series, order)
            self.process = without_bias(series, order, _centred, series.shape[1])

    def _steps(self, streams: Streams) -> tuple[Array, Array]:
        paths = self.process.paths(self.process.shocks(streams))
        sums = np.add.reduceat(paths, self._blocks.starts, axis=1) @ self._colour.T
        # Each cell gets back what the fit took from it: an error like the estimate's.
        errors = streams.normal(*sums.shape[1:]) @ self._root.T
        taken = errors.transpose(1, 0, 2) @ self._information.transpose(0, 2, 1)
        sums += taken.transpose(1, 0, 2)
        steps, covs = self._blocks.refitted(sums, self._information)
        return steps, covs + self.hidden


def _check_room(blocks: BlockStudentizer, model: Equations) -> None:
    """Refuse a model whose cells' information, and copies of its rows, do not fit."""
    nobs, width = model.scores.shape
    check_room(
        (len(blocks.starts) * width + 6 * nobs) * width,
        f"Method 'auto' with {nobs:,} rows and {width:,} parameters",
        "Use method 'dwb' with interval='symmetric', which needs far less.",
    )


def _centred(paths: Array) -> Array:
    return paths - paths.mean(axis=1, keepdims=True)


def _is_too_wide(series: Array) -> bool:
    """Tell whether one root for all columns fits better than a whole matrix of them."""
    nobs, width = series.shape
    if width**2 <= nobs / 4:
        return False
    if width > nobs / 4:
        return True
    root = np.sum(series[1:] * series[:-1]) / np.sum(series**2)
    values = criterion_values(series, "aic", 1)
    return bool(values[0] + nobs * width * np.log(1 - root**2) + 2 < values[1])
