"""Innovations for models whose answers rest on how those innovations covary.

A sign on each row of residuals leaves all their cross-products as they are. The
impact of a shock would then have no error, so ``auto`` uses these processes instead.
"""

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...common.arrays import Array, standardize
from ...common.errors import UnsupportedError
from ...common.options import shorter_than
from ...common.streams import Streams
from ...estimators.base import Estimator, Refit
from ...longrun.block_length import block_length
from ...numerics.linalg import gram
from ..base import Plan
from .plan import PathPlan, Process
from .residual import Multiplied

_FEWEST_BLOCKS = 8


class SignedParts(Process):
    """Uncorrelated parts of each residual, at its date, with a sign for each part."""

    def __init__(self, parts: tuple[Array, ...]) -> None:
        self.parts = [Multiplied(part, "rademacher") for part in parts]

    def paths(self, streams: Streams, length: int) -> Array:
        return np.sum([part.paths(streams, length) for part in self.parts], axis=0)


class ResidualBlocks(Process):
    """Blocks of residuals, after Brueggemann, Jentsch and Trenkler (2016).

    They wrap round the end, so that every position has the same mean and covariance.
    """

    def __init__(self, residuals: Array, length: int) -> None:
        self.residuals, self.length = residuals - residuals.mean(axis=0), length

    def paths(self, streams: Streams, length: int) -> Array:
        starts = streams.integers(len(self.residuals), math.ceil(length / self.length))
        rows = (starts[..., None] + np.arange(self.length)).reshape(streams.size, -1)
        return self.residuals.take(rows[:, :length], axis=0, mode="wrap")


def shocks_plan(method: Any, model: Estimator, refit: Refit | None) -> Plan:
    """Return what ``auto`` does on a model that ``has_shocks``."""
    refitter = model.series_refits()["errors"](refit)
    residuals = refitter.series * refitter.inflation
    parts = model.innovation_parts(residuals)
    for option in (field.name for field in fields(method)):
        if getattr(method, option) is not None and (parts or option != "block_length"):
            raise UnsupportedError(
                f"On {model.origin.title}, 'auto' has no use for {option}. Leave it "
                "out, or name a method that has it."
            )
    process: Process
    if parts:
        process = SignedParts(parts)
        note = "The shocks' innovations, and the rest, get independent random signs."
    else:
        length = math.ceil(method.block_length or _default_length(residuals))
        shorter_than(length, len(residuals), "block_length")
        method = replace(method, block_length=length)
        process = ResidualBlocks(residuals, length)
        note = "The model regenerates the series from circular blocks of its residuals."
    plan = PathPlan(model, method, refitter, process, model.params, gram)
    plan.notes, plan.scales_errors = (note, *refitter.notes), True
    plan.steps = ("signed shocks" if parts else "residual blocks",)
    return plan


def _default_length(residuals: Array) -> float:
    """Take blocks that are long enough for the volatility."""
    nobs = len(residuals)
    squares = standardize(np.linalg.qr(residuals)[0] ** 2)
    length = max(block_length(squares, "cbb"), nobs ** (1 / 3))
    return min(length, max(nobs // _FEWEST_BLOCKS, 1))
