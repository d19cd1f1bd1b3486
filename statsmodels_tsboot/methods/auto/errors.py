"""One equation's new errors, and its refit on them."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from ...common.arrays import Array
from ...diagnostics.regressors import RegressorKinds
from ...estimators.equations.base import Equations
from ...estimators.equations.columns import Columns
from ...estimators.equations.residuals import ResidualForm
from ...numerics.linalg import gram, invert_scaled, matvec, orthonormal, symmetric_roots
from ..model_based.borrowed import BorrowedInnovations, relative_volatility, signed
from .autoregression import aic_order, bias_corrected, order_beyond_fit
from .feedback import Feedback, persistent_dynamics
from .slow_component import SlowComponent
from .studentizer import BlockStudentizer

# A parameter rests on few blocks if fitting hides this share of its variance.
FEW_BLOCKS = 0.1
# Random regressors hide some by chance, so theirs counts only from this share on.
_MOSTLY_HIDDEN = 0.5


class Draws(NamedTuple):
    """The random numbers that all equations share, so that they covary as in the data.

    Each has a row a replicate. ``signs`` and ``spare`` have one for each period, after
    some for the burn-in. ``loans`` pick a period for each that ``borrowers`` lists, and
    ``waves`` one for each cosine of a slow component.
    """

    signs: Array
    spare: Array
    borrowers: Array
    loans: Array
    waves: Array
    numbers: Array


class NewtonStep(NamedTuple):
    """Steps, the cells' sums after them, and the roots that scale the hidden part."""

    steps: Array
    sums: Array
    sizes: Array
    root: Array | None = None


class ErrorModel:
    """The process of an equation's errors, and of regressors that respond to them.

    Attributes
    ----------
    information : ndarray
        Each cell's share of it: cells by directions by directions.
    is_concentrated : bool
        Whether some parameter rests on few blocks, as that of a dummy may.
    is_calendar : bool
        Whether the regressors are known to owe nothing to chance.
    """

    def __init__(
        self,
        model: Equations,
        form: ResidualForm,
        blocks: BlockStudentizer,
        order: int | None,
        equations: int,
    ) -> None:
        data, slopes, free = Columns.of(form), _slopes(model, form), _free(model, form)
        self.data, self._blocks, self._free = data, blocks, free
        series, width = data.residuals, data.design.shape[2]
        self.design = data.on_grid(data.design, blocks.nobs)
        self.information = blocks.information(data)
        design = None if data.exog is None else RegressorKinds(data.exog)
        self.is_calendar = design is not None and design.is_calendar
        hidden = blocks.concentration(self.information, slopes)
        if design is not None and hidden < _MOSTLY_HIDDEN:
            hidden = design.concentration(blocks.length)
        # So does a short sample among longer ones, which a resample can all but miss.
        is_short = len(series) < min(blocks.nobs / 2, 2 * blocks.length / FEW_BLOCKS)
        self.is_concentrated = hidden > FEW_BLOCKS or is_short
        is_least_squares = design is not None and data.regressors is data.design
        dynamics = persistent_dynamics(design) if design and is_least_squares else None
        if order is None:
            order = aic_order(series)
            if self.is_concentrated and order > 1:
                order = order_beyond_fit(series, order, self._residuals, width)
        self.process = bias_corrected(series, order, self._residuals, width)
        innovations = self.process.innovations
        self.leverage, shares = blocks.leverage(data, self.information, slopes)
        rows = series[:, 0], data.design[:, 0], self.leverage
        sizes = relative_volatility(*rows) if data.information is None else 1.0
        self.borrowed = BorrowedInnovations(innovations, self.leverage, shares, sizes)
        # A period lends its own innovation if it can, so that equations share it.
        lenders = self.borrowed.lenders
        places = np.resize(lenders, blocks.nobs)
        places[data.periods[lenders]] = lenders
        self._pool = self.borrowed.whole[places]
        self.slow = self.feedback = None
        lags = () if dynamics is None else dynamics.responsive_lags(innovations[:, 0])
        if dynamics is not None and len(lags):
            own = np.array(lags), innovations[:, 0], data.design[:, 0]
            feedback = Feedback(dynamics, *own, is_restricted=free is not None)
            self.feedback = feedback if feedback.moves else None
        else:  # feedback would pass for one
            context = blocks.length, self.is_calendar, equations
            self.slow = SlowComponent(self.process, data, *context)
        steps = {
            "residuals": data.exog is not None or series.shape[1] > 1,
            "borrowed": self.borrowed.rows.size,
            self.slow.kind if self.slow else "feedback": self.slow or self.feedback,
        }
        self.steps = [name for name, is_used in steps.items() if is_used]

    @property
    def drifts(self) -> bool:
        """Whether a slow component is likelier than not."""
        return self.slow is not None and self.slow.chance > 0.5

    def _residuals(self, paths: Array) -> Array:
        """Refit on errors that are replicates by periods by columns."""
        data, width = self.data, self.data.design.shape[2]
        steps = paths.reshape(len(paths), -1) @ data.design.reshape(-1, width)
        steps = steps if self._free is None else steps @ self._free
        fitted = steps @ data.regressors.reshape(-1, width).T
        return paths - fitted.reshape(paths.shape)

    def cost(self) -> int:
        """Return roughly how many numbers one replicate holds."""
        moving = 0 if self.feedback is None else 4 * self.design.size
        periods = self._blocks.nobs + self.process.burn_in
        return 3 * periods * self.design.shape[1] + moving

    def _shocks(self, signs: Array) -> Array:
        periods, burn_in = self.data.periods, self.process.burn_in
        lead = signs.shape[1] - self._blocks.nobs
        if len(periods) == self._blocks.nobs:
            signs = signs[:, lead - burn_in :]
        else:
            signs = signs[:, lead + np.r_[np.arange(-burn_in, 0) + periods[0], periods]]
        return self.process.shocks(signs, self.borrowed.own)

    def draw(self, draws: Draws) -> tuple[Array, Array | None]:
        """Return new errors, and the regressors if they move too."""
        process, shocks = self.process, self._shocks(draws.signs)
        own = np.searchsorted(draws.borrowers, self.data.periods[self.borrowed.rows])
        self.borrowed.add_to(shocks, signed(self._pool, draws.loans[:, own]))
        if self.slow is not None:
            self.slow.add_to(shocks, signed(self._pool, draws.waves), draws.numbers)
        if self.feedback is None:
            return process.paths(shocks), None
        horizon = self.feedback.horizon
        designs = self.feedback.designs(shocks[:, process.burn_in :, 0])
        if not horizon or not process.order:
            return process.paths(shocks), designs
        # An error h periods ahead is news to the regressors. What the autoregression
        # carries over from further back therefore gets innovations of its own.
        others = self._shocks(draws.spare)
        recent = signal.lfilter([1.0], process.polynomial, np.eye(horizon)[0])
        news = signal.lfilter(recent, 1.0, shocks - others, axis=1)
        return process.paths(others) + news[:, process.burn_in :], designs

    def refit(self, errors: Array, designs: Array | None = None) -> NewtonStep:
        """Take one Newton step, which for least squares is the exact refit."""
        data, blocks, root = self.data, self._blocks, None
        if data.effects is not None:
            errors = errors - errors.mean(axis=1, keepdims=True) @ data.effects
            if designs is not None:
                designs = designs - designs.mean(axis=1, keepdims=True) * data.effects
        squares = np.einsum("btm,btm->b", errors, errors)
        if designs is not None:
            with np.errstate(all="ignore"):
                bread = invert_scaled(gram(designs))
            scores = (errors.swapaxes(1, 2) @ designs)[:, 0]
            steps = matvec(bread, scores)
            rows = designs * (errors - designs @ steps[:, :, None])
            sums = np.add.reduceat(data.on_grid(rows, blocks.nobs, 1), blocks.starts, 1)
            sums, root = sums @ bread, symmetric_roots(np.nan_to_num(bread))[0]
        elif data.information is None and self.design.shape[2] > 2 * blocks.half:
            # With many parameters, the rows are cheaper than the cells' information.
            steps = scores = errors[..., 0] @ data.design[:, 0]
            errors = errors - (steps @ data.regressors[:, 0].T)[..., None]
            sums = blocks.sums(data.on_grid(errors, blocks.nobs, 1), self.design)
        else:
            sums = blocks.sums(data.on_grid(errors, blocks.nobs, 1), self.design)
            steps = scores = np.ones(sums.shape[1]) @ sums
            fitted = steps @ self.information.reshape(-1, steps.shape[1]).T
            sums -= fitted.reshape(sums.shape)
        squares = np.maximum(squares - np.einsum("bk,bk->b", steps, scores), 0.0)
        return NewtonStep(
            steps, sums, np.sqrt(squares / np.sum(data.residuals**2)), root
        )


def _free(model: Equations, form: ResidualForm) -> Array | None:
    """Return the projector on the steps that an imposed null leaves to an equation."""
    null, loadings = model.null, form.loadings
    return None if null is None else loadings @ null.free @ np.linalg.pinv(loadings)


def _slopes(model: Equations, form: ResidualForm) -> Array:
    """Span the steps' influence on all but a panel's constant and effects."""
    influence = np.delete(form.loadings @ model.basis.T, model.origin.intercepts, 1)
    slopes = orthonormal(influence) if form.units is not None else influence[:, :0]
    return slopes if slopes.size else np.eye(len(slopes))
