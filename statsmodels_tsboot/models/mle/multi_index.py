"""Likelihoods with several indices, whose scores are written out for a whole batch."""

import copy
from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ...common.arrays import Array
from ...common.labels import Grid, Labels
from ...estimators.base import FitInfo
from ...estimators.equations.numeric_scores import ScoreModel
from ...estimators.equations.optimum import check_optimum, check_separation
from ...estimators.equations.rank import orthonormal_basis
from ...fits.agreement import check_scores
from ...fits.checks import check_converged, on_boundary
from ...fits.reading import describe, flat_params, has_pandas_data, restrictions
from .glm import linear_offset


class MultiIndexModel(ScoreModel):
    """A likelihood whose parameters fall into groups, each with its own design.

    The score of a group is its design times the derivative in its index.
    """

    designs: list[Array]

    def __init__(self, fit: Any) -> None:
        check_converged(fit)
        model, params = fit.model, flat_params(fit)
        self.endog = np.array(model.endog, dtype=float)
        self.exog = np.zeros((len(self.endog), 0))
        if model.exog is not None:
            self.exog = np.array(model.exog, dtype=float)
        self.offset = linear_offset(model)
        self.designs = self._prepare(model)
        origin = self._describe(fit)
        if self.exog.shape[1]:
            orthonormal_basis(self.exog, origin.labels.names[: self.exog.shape[1]])
        fixed = self._fixed(fit, origin)
        if not self.cautions:  # at a boundary, the equations are the smaller model's
            check_scores(fit, self.probe(params))
        super().__init__(origin, params, fixed)

    def _check_root(self) -> None:
        check_separation(self, self.leftover)
        check_optimum(self, self.leftover)

    @abstractmethod
    def _prepare(self, model: Any) -> list[Array]:
        """Keep what ``factors`` needs of the model, and return the designs."""

    @abstractmethod
    def factors(self, indices: list[Array]) -> list[Array]:
        """Return the log-likelihood's derivative in each index."""

    def _describe(self, fit: Any) -> FitInfo:
        return describe(fit, len(self.endog))

    def _fixed(self, fit: Any, origin: FitInfo) -> Array | None:
        return restrictions(fit)

    def _constant(self) -> Array:
        return np.ones((len(self.endog), 1))

    def _groups(self, params: Array) -> zip:
        ends = np.cumsum([design.shape[1] for design in self.designs])[:-1]
        pairs = zip(np.split(params, ends, axis=1), self.designs, strict=True)
        factors = self.factors([group @ design.T for group, design in pairs])
        return zip(factors, self.designs, strict=True)

    def evaluation_cost(self) -> int:
        return 6 * self.nobs * len(self.designs)

    def probe(self, params: Array) -> Array:
        return self.directional_scores(params[None], np.eye(len(params)))[0]

    def directional_scores(self, params: Array, directions: Array) -> Array:
        scores = [factor[..., None] * design for factor, design in self._groups(params)]
        return np.concatenate(scores, axis=-1) @ directions

    def directional_sums(
        self, params: Array, directions: Array, weights: Array
    ) -> Array:
        sums = [(weights * factor) @ design for factor, design in self._groups(params)]
        return np.concatenate(sums, axis=-1) @ directions


class NegativeBinomial(MultiIndexModel):
    """The NB2, NB1 and geometric likelihoods; ``alpha`` comes last."""

    def _prepare(self, model: Any) -> list[Array]:
        self.kind = model.loglike_method
        self._is_poisson = False
        self._counts, self._places = np.unique(self.endog, return_inverse=True)
        return (
            [self.exog] if self.kind == "geometric" else [self.exog, self._constant()]
        )

    def _fixed(self, fit: Any, origin: FitInfo) -> Array | None:
        params = flat_params(fit)
        excess = params[-1] * (self.endog.mean() if self.kind == "nb2" else 1.0)
        if self.kind == "geometric" or excess > 1e-3:
            return restrictions(fit)
        self._is_poisson = True
        self.cautions += on_boundary([origin.labels.names[-1]])
        return np.eye(len(params))[-1:]

    def factors(self, indices: list[Array]) -> list[Array]:
        y, mean = self.endog, np.exp(indices[0] + self.offset)
        if self.kind == "geometric":
            return [(y - mean) / (1 + mean)]
        if self._is_poisson:
            return [y - mean, np.zeros_like(mean)]
        alpha = np.where(indices[1][:, :1] > 0, indices[1][:, :1], np.nan)
        if self.kind == "nb1":
            size = mean / alpha
            gain = size * (special.psi(y + size) - special.psi(size) - np.log1p(alpha))
            return [gain, (y - mean) / (alpha * (1 + alpha)) - gain / alpha]
        residual = (y - mean) / (1 + alpha * mean)
        gammas = special.psi(self._counts + 1 / alpha) - special.psi(1 / alpha)
        gain = gammas[:, self._places] - np.log1p(alpha * mean)
        return [residual, residual / alpha - gain / alpha**2]

    def flag(self, params: Array) -> dict[str, Array]:
        return {} if self.kind == "geometric" else {"negative alpha": params[:, -1] < 0}


class MNLogitAdapter(MultiIndexModel):
    """The multinomial logit, with a column of parameters for each outcome but one."""

    def _prepare(self, model: Any) -> list[Array]:
        if not np.asarray(model.wendog).any(axis=1).all():
            raise ValueError(
                "Some outcomes are missing (NaN), and MNLogit has counted them in the "
                "first category, whatever missing= says. Drop those rows and fit again."
            )
        return [self.exog] * (model.J - 1)

    def _describe(self, fit: Any) -> FitInfo:
        model, width = fit.model, self.exog.shape[1]
        outcomes = [str(model._ynames_map[j]) for j in range(1, model.J)]
        keys = tuple((y, x) for y in outcomes for x in model.exog_names)
        grid = Grid(tuple(model.exog_names), tuple(range(len(outcomes))), "F")
        names = tuple(f"y{y}_{x}" for y, x in keys)
        labels = Labels(names, has_pandas_data(fit), keys, grid)
        constant = model.data.const_idx
        intercepts = () if constant is None else range(int(constant), len(keys), width)
        origin = describe(fit, len(self.endog), labels)
        return replace(origin, intercepts=tuple(intercepts))

    def factors(self, indices: list[Array]) -> list[Array]:
        odds = [np.exp(index) for index in indices]
        total = 1 + sum(odds)
        return [(self.endog == j) - x / total for j, x in enumerate(odds, start=1)]


class Ordered(MultiIndexModel):
    """Ordered outcomes: slopes, the first cut, then log increments of the cuts."""

    def _prepare(self, model: Any) -> list[Array]:
        self.law, self.levels = model.distr, self.endog.astype(int)
        return [self.exog] + [self._constant()] * (model.k_levels - 1)

    def factors(self, indices: list[Array]) -> list[Array]:
        index = indices[0] + self.offset
        rises = np.column_stack([x[:, 0] for x in indices[1:]])
        rises[:, 1:] = np.exp(rises[:, 1:])
        far = np.full((len(rises), 1), np.inf)
        cuts = np.hstack([-far, np.cumsum(rises, axis=1), far])
        low, high = cuts[:, self.levels] - index, cuts[:, self.levels + 1] - index
        chance = self.law.cdf(high) - self.law.cdf(low)
        at_low, at_high = (
            np.where(np.isinf(x), 0.0, self.law.pdf(x)) / chance for x in (low, high)
        )
        rises[:, 0] = 1.0
        # Each cut parameter moves its own cut and all those above it.
        return [at_low - at_high] + [
            rise[:, None] * (at_high * (self.levels >= j) - at_low * (self.levels > j))
            for j, rise in enumerate(rises.T)
        ]


class Beta(MultiIndexModel):
    """Beta regression, with an index for the mean and one for the precision."""

    def _prepare(self, model: Any) -> list[Array]:
        self.links = copy.deepcopy((model.link, model.link_precision))
        return [self.exog, np.array(model.exog_precision, dtype=float)]

    def factors(self, indices: list[Array]) -> list[Array]:
        shape, y = indices[0].shape, self.endog
        (mean, mean_slope), (size, size_slope) = (
            (value.reshape(shape), link.deriv(value).reshape(shape))
            for link, index in zip(self.links, indices, strict=True)
            for value in [link.inverse(index.ravel())]
        )
        size = np.where((size > 0) & (mean > 0) & (mean < 1), size, np.nan)
        failures = special.psi((1 - mean) * size)
        surprise = special.logit(y) - special.psi(mean * size) + failures
        in_size = mean * surprise + np.log1p(-y) - failures + special.psi(size)
        return [size * surprise / mean_slope, in_size / size_slope]
