"""Notes on a run that wait for its errors, which may be computed late."""

from collections.abc import Sequence

import numpy as np

from ...common.errors import listed
from ...engine.run import Run
from ...estimators.equations.base import equations_of
from ...inference.distribution import Distribution
from ...longrun.hac import HAC
from ...methods.intersection import SECOND_FAILED
from ...numerics.linalg import sandwich_diagonal

_BECAUSE = {
    "event": "a short event or a late step leaves few rows, whose residuals the fit "
    "has made small",
    "rows": "a few influential rows carry most of the variance",
    "drift": "the errors seem to drift slowly, over more lags than HAC looks at",
    "units": "the errors of each unit hang together over time, which HAC does not see",
    "persistence": "the data are persistent, and so worth few independent rows",
}


def late_notes(distribution: Distribution, names: Sequence[str]) -> tuple[str, ...]:
    """Count a further bootstrap's failures, and explain errors far above HAC ones."""
    run = distribution.source
    if not isinstance(run, Run) or run.error_rule is None:
        return ()
    notes = _wide_errors(distribution, run, names)
    if run.further is not None:
        batch = run.further.batch
        failed = batch.failed | batch.flags.get(SECOND_FAILED, False)
        if failed.any():
            notes += (f"{failed.sum()} of the replicates behind the intervals failed.",)
    return notes


def _wide_errors(
    distribution: Distribution, run: Run, names: Sequence[str]
) -> tuple[str, ...]:
    model = equations_of(run.plan.model)
    own = () if model is None else model.origin.labels.names
    causes = (run.further or run).plan.causes()
    if model is None or not set(own) <= set(names) or not causes:
        return ()
    meat = HAC("qs", "andrews", False).estimate(
        model.scores, model.natural_directions()
    )[0]
    places = {name: place for place, name in enumerate(names)}
    errors = distribution.sd[[places[name] for name in own]]
    is_wide = errors**2 > 4 * np.abs(sandwich_diagonal(model.basis, meat))
    notes = []
    for cause, reason in _BECAUSE.items():
        found = np.array(own)[is_wide & (np.array(causes) == cause)]
        if len(found):
            subject = "errors of {} are" if len(found) > 1 else "error of {} is"
            notes.append(
                f"The {subject.format(listed(found))} over twice what cov_hac gives, "
                f"because {reason}."
            )
    return tuple(notes)
