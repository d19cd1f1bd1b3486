"""A model's mean as a function of its linear indices, for a batch of parameters."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special
from statsmodels.base.model import Model
from statsmodels.discrete import discrete_model
from statsmodels.genmod.families import links
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import RegressionModel
from statsmodels.robust.robust_linear_model import RLM
from statsmodels.sandbox.regression.gmm import IV2SLS, LinearIVGMM

from ...common.arrays import Array

LINEAR_MODELS = (RegressionModel, RLM, IV2SLS, LinearIVGMM)


class Response(ABC):
    """Arrays here run over replicates, rows, outcomes and indices, in that order."""

    @abstractmethod
    def coefficients(self, points: Array, width: int) -> Array:
        """Return each point's coefficients: ``width`` regressors by the indices."""

    @abstractmethod
    def mean(self, indices: Array) -> Array:
        """Return the mean of each outcome."""

    @abstractmethod
    def derivatives(self, indices: Array) -> Array:
        """Return the derivative of each outcome's mean in each index."""


class Linked(Response):
    """One index, and one of statsmodels' links."""

    def __init__(self, link: links.Link) -> None:
        self.link = link

    @property
    def is_increasing(self) -> bool:
        """Tell whether the mean rises with the index on the whole line."""
        return isinstance(self.link, links.Logit | links.Log | links.Identity)

    def coefficients(self, points: Array, width: int) -> Array:
        return points[:, :width, None]  # any later ones are dispersions

    def mean(self, indices: Array) -> Array:
        return self.link.inverse(indices.ravel()).reshape(indices.shape)

    def derivatives(self, indices: Array) -> Array:
        return self.link.inverse_deriv(indices.ravel()).reshape(*indices.shape, 1)


class Multinomial(Response):
    """The multinomial logit, whose first outcome has the index zero."""

    def coefficients(self, points: Array, width: int) -> Array:
        return points.reshape(len(points), -1, width).transpose(0, 2, 1)

    def mean(self, indices: Array) -> Array:
        return special.softmax(np.insert(indices, 0, 0.0, axis=-1), axis=-1)

    def derivatives(self, indices: Array) -> Array:
        chances = self.mean(indices)
        own = np.eye(chances.shape[-1])[:, 1:]
        return chances[..., None] * (own - chances[..., None, 1:])


def response_of(model: Model) -> Response | None:
    """Return the response that a model's class implies. A subclass may differ."""
    if isinstance(model, discrete_model.MNLogit):
        return Multinomial()
    if isinstance(model, GLM):
        return Linked(model.family.link)
    known: list[tuple[Any, type[links.Link]]] = [
        (LINEAR_MODELS, links.Identity),
        (discrete_model.Logit, links.Logit),
        (discrete_model.Probit, links.Probit),
        (discrete_model.CountModel, links.Log),
    ]
    return next(
        (Linked(link()) for kind, link in known if isinstance(model, kind)), None
    )


def agree(ours: Array, theirs: Any) -> bool:
    """Tell whether a batched formula has reproduced statsmodels' own values."""
    theirs = np.asarray(theirs, dtype=float).ravel()
    return ours.size == theirs.size and np.allclose(
        ours.ravel(), theirs, rtol=1e-7, atol=1e-12 * np.abs(theirs).max()
    )
