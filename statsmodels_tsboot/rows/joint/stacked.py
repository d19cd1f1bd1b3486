"""The equations of several fits, side by side on one row a period."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd
from scipy import linalg

from ...common.arrays import Array
from ...common.errors import Cautions, caution, listed
from ...common.labels import Labels
from ...estimators.base import Absorbed, FitInfo, Refit, ScoreRefitter, by_member
from ...estimators.cross_section import CrossSection
from ...estimators.equations.base import Equations, Wrapper, equations_of, quick_refit
from ...estimators.equations.refits import LinearRefitter, NewtonRefitter
from ...estimators.equations.residuals import ResidualForm
from ...estimators.weighting import Weighting
from ...numerics.newton import Solution
from ..panel.periods import Groups, OnRows, Periods

_FEW_PERIODS = 50


class _Member:
    """One fit, with the rows and columns that it has in the stack."""

    def __init__(self, model: Equations, rows: Array, start: int) -> None:
        self.model, self.rows = model, rows
        self.columns = slice(start, start + model.scores.shape[1])

    def solve(self, weights: Array, shift: Array, count: int | None) -> Solution:
        # A panel's full refit may differ from one step, though it is linear.
        if self.model.is_linear and not isinstance(self.model, Periods):
            count = 1
        return self.model.solve(weights[:, self.rows], shift[:, self.columns], count)


class Stacked(Wrapper):
    """Fits that share each draw of weights, and are each refitted by themselves.

    A fit's scores are zero in the periods outside its sample. The information is block
    diagonal, and the fits' dependence is all in the scores.

    Parameters
    ----------
    models : mapping
        Each fit's estimator, by name.
    rows : list of ndarray
        For each, the periods that its rows fall in.
    """

    def __init__(
        self, models: Mapping[str, Equations], rows: list[Array], times: Array | None
    ) -> None:
        parts = list(models.values())
        starts = np.cumsum([0, *(model.scores.shape[1] for model in parts)])
        self._members = list(map(_Member, parts, rows, starts))
        self._width = int(starts[-1])
        self.origin = _describe(models, 1 + max(int(at[-1]) for at in rows), times)
        self.params = np.concatenate([model.params for model in parts])
        self.basis = linalg.block_diag(*(model.basis for model in parts))
        self.scores = self._side_by_side([model.scores for model in parts])
        self.is_linear = all(model.is_linear for model in parts)
        self.is_symmetric = all(model.is_symmetric for model in parts)
        self.is_batched = all(model.is_batched for model in parts)
        self.members = models
        self.cross_section = self._across_units()
        self.notes = (
            f"The {len(parts)} fits share each draw over {self.nobs} periods, and are "
            "resampled through their estimating equations.",
        )

    def _across_units(self) -> CrossSection | None:
        """Match the panels' units by label. Other fits have only their periods."""
        panels = [s for m in self._members if (s := m.model.cross_section)]
        if not panels:
            return None
        flat = (s.labels.to_flat_index().astype(object) for s in panels)
        labels = reduce(pd.Index.append, flat).unique()
        steps = np.zeros((len(labels), self._width))
        information = np.zeros((len(labels), self._width, self._width))
        borrowed, marks, timed = np.zeros((self._width,) * 2), [], {}
        for name, member in zip(self.members, self._members, strict=True):
            own, at, size = (
                member.model.cross_section,
                member.columns,
                len(member.model.params),
            )
            if own is None:
                marks.append(np.tile([[False], [True], [True]], size))
                timed[name] = member.model, member.rows
                continue
            units = labels.get_indexer(own.labels.to_flat_index().astype(object))
            steps[units, at], information[units, at, at] = own.steps, own.information
            borrowed[at, at] = own.borrowed
            marks.append(np.array([own.by_unit, own.by_period, own.in_time]))
            if own.over_time and (over_time := equations_of(own.over_time)):
                timed[name] = over_time, member.rows
        by_unit, by_period, in_time = np.hstack(marks)
        whole = None
        if timed:
            models, places = (
                {n: m for n, (m, _) in timed.items()},
                [r for _, r in timed.values()],
            )
            whole = Stacked(models, places, None)
        return CrossSection(
            labels, steps, information, borrowed, by_unit, by_period, whole, in_time
        )

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        units = np.eye(self._width)
        return tuple(
            replace(form.placed(m.rows), loadings=form.loadings @ units[m.columns])
            for m in self._members
            for form in m.model.residual_forms()
        )

    def flag(self, params: Array) -> dict[str, Array]:
        ends = np.cumsum([len(member.params) for member in self.members.values()])
        parts = zip(self.members.items(), np.split(params, ends[:-1], 1), strict=True)
        return {
            f"{mark} in {name}": marks
            for (name, member), own in parts
            for mark, marks in member.flag(own).items()
        }

    def diagnose(self) -> Cautions:
        own = by_member({name: fit.diagnose() for name, fit in self.members.items()})
        pairs = zip(self.members, self._members, strict=True)
        short = [n for n, m in pairs if len(m.rows) < min(_FEW_PERIODS, self.nobs / 2)]
        if not short:
            return own
        return own + caution(
            "sample",
            f"The sample of {listed(short)} holds under {_FEW_PERIODS} of the "
            f"{self.nobs} periods, and too few of the blocks that all fits share. "
            "Intervals that involve it are too short; bootstrap it by itself.",
        )

    def _side_by_side(self, parts: list[Array]) -> Array:
        whole = np.zeros((*parts[0].shape[:-2], self.nobs, self._width))
        for member, part in zip(self._members, parts, strict=True):
            rows = slice(None) if len(member.rows) == self.nobs else member.rows
            whole[..., rows, member.columns] = part
        return whole

    def _diagonal(self, blocks: list[Array], size: int) -> Array:
        whole = np.zeros((size, self._width, self._width))
        for member, block in zip(self._members, blocks, strict=True):
            whole[:, member.columns, member.columns] = block
        return whole

    def _joined(self, sums: list[tuple[Array, Array]]) -> tuple[Array, Array]:
        gradient = np.hstack([part[0] for part in sums])
        return gradient, self._diagonal([part[1] for part in sums], len(gradient))

    def scores_at(self, steps: Array) -> Array:
        return self._side_by_side(
            [m.model.scores_at(steps[:, m.columns]) for m in self._members]
        )

    def row_information(self, first: Array, second: Array) -> Array:
        entries = np.zeros((self.nobs, len(first)))
        lower, upper = np.minimum(first, second), np.maximum(first, second)
        for member in self._members:
            start, stop = member.columns.start, member.columns.stop
            own = np.flatnonzero((lower >= start) & (upper < stop))
            if own.size:
                entries[np.ix_(member.rows, own)] = member.model.row_information(
                    first[own] - start, second[own] - start
                )
        return entries

    def start(self, weights: Array) -> tuple[Array, Array]:
        return self._joined([m.model.start(weights[:, m.rows]) for m in self._members])

    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        return self._joined(
            [
                m.model.evaluate(steps[:, m.columns], weights[:, m.rows])
                for m in self._members
            ]
        )

    def solve(self, weights: Array, shift: Array, count: int | None) -> Solution:
        solved = [member.solve(weights, shift, count) for member in self._members]

        def scores() -> Array:
            return self._side_by_side(
                [
                    s.scores()
                    if s.scores
                    else m.model.scores_at(np.nan_to_num(s.steps))
                    for m, s in zip(self._members, solved, strict=True)
                ]
            )

        return Solution(
            np.hstack([solution.steps for solution in solved]),
            self._diagonal([solution.bread for solution in solved], len(weights)),
            np.any([solution.singular for solution in solved], axis=0),
            scores,
        )

    def evaluation_cost(self) -> int:
        return sum(member.model.evaluation_cost() for member in self._members)

    def _seen_by(self, member: _Member, weighting: Weighting) -> Weighting:
        return OnRows(weighting, Groups(member.rows, self.nobs))

    def default_refit(self, weighting: Weighting) -> Refit:
        """Return the most accurate refit that is quick, and safe, for every fit."""
        own = [
            m.model.default_refit(self._seen_by(m, weighting)) for m in self._members
        ]
        if len(set(own)) == 1:
            return own[0]
        curved = (m.model for m in self._members if not m.model.is_linear)
        is_steady = all(quick_refit(model, weighting) != "linear" for model in curved)
        return "one-step" if is_steady and "linear" not in own else "linear"

    def refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        if refit == "linear" or (
            weighting.wild and (self.is_linear or refit != "full")
        ):
            return LinearRefitter(self, weighting)
        count = refit if isinstance(refit, int) else None if refit == "full" else 1
        refitter = NewtonRefitter(self, weighting, count)
        for member in self._members:
            if not (member.model.is_linear or member.model.has_j_test):
                # It refuses, or warns of, what it cannot do.
                own = member.model.refitter(self._seen_by(member, weighting), refit)
                refitter.cautions = tuple(
                    dict.fromkeys(refitter.cautions + own.cautions)
                )
        return refitter


def _describe(
    models: Mapping[str, Equations], nobs: int, times: Array | None
) -> FitInfo:
    def labels(own: list[Labels]) -> Labels:
        pairs = zip(models, own, strict=True)
        names = [f"{fit}_{name}" for fit, labels in pairs for name in labels.names]
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise ValueError(
                f"Two parameters would be named {twice!r}. Give the fits other names."
            )
        return Labels(tuple(names))

    origins = [model.origin for model in models.values()]
    starts = np.cumsum([0, *(len(model.params) for model in models.values())])
    whole: list[Absorbed] = [
        model.origin.absorbed
        or Absorbed(model.origin.labels, model.params, np.ones(len(model.params), bool))
        for model in models.values()
    ]
    absorbed = Absorbed(
        labels([part.labels for part in whole]),
        np.concatenate([part.params for part in whole]),
        np.concatenate([part.is_kept for part in whole]),
    )
    responses = list(dict.fromkeys(origin.response for origin in origins))
    return FitInfo(
        "Joint " + ", ".join(dict.fromkeys(origin.title for origin in origins)),
        ", ".join(responses) if len(responses) < 4 else f"{len(responses)} series",
        labels([origin.labels for origin in origins]),
        nobs,
        times,
        tuple(
            int(start + j)
            for start, origin in zip(starts, origins, strict=False)
            for j in origin.intercepts
        ),
        ranges={
            f"{fit}_{name}": limits
            for fit, origin in zip(models, origins, strict=True)
            for name, limits in origin.ranges.items()
        },
        shortest=min(origin.nobs for origin in origins),
        absorbed=None if absorbed.is_kept.all() else absorbed,
    )
