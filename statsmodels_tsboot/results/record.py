"""The plain facts of a run, which summaries print."""

from dataclasses import dataclass, fields

from ..common.errors import Cautions
from ..engine.run import Run
from ..estimators.base import Refit, notes_of
from ..methods.base import Method


@dataclass(frozen=True)
class Record:
    """What was bootstrapped, and how.

    Attributes
    ----------
    chosen : tuple of str
        The method's options that were chosen from the data.
    counts : dict
        How many replicates carry each flag, such as ``"singular"``.
    saved_settings : tuple, optional
        ``settings()`` as it was when the results were saved, since the method's
        options may have changed by the time they are opened.
    cautions : tuple of Caution
        The warnings about the fit, whose texts are among the ``notes``.
    steps, version
        For results from a file, ``Parts.steps`` and the release that computed them.
    """

    title: str
    response: str
    nobs: int
    method: Method
    chosen: tuple[str, ...]
    refit: Refit
    interval: str
    reps: int
    seed: int
    counts: dict[str, int]
    notes: tuple[str, ...]
    saved_settings: tuple[tuple[str, str], ...] | None = None
    cautions: Cautions = ()
    steps: tuple[str, ...] = ()
    version: str = ""

    @classmethod
    def of(
        cls, run: Run, requested: Method, interval: str, cautions: Cautions
    ) -> "Record":
        """Record a run of the ``requested`` method."""
        plan, origin = run.plan, run.plan.model.origin
        chosen = tuple(
            field.name
            for field in fields(plan.method)
            if getattr(requested, field.name, None) is None
            and getattr(plan.method, field.name) is not None
        )
        return cls(
            title=origin.title,
            response=origin.response,
            nobs=origin.rows or origin.nobs,
            method=plan.method,
            chosen=chosen,
            refit=plan.refit,
            interval=interval,
            reps=run.settings.reps,
            seed=run.settings.seed,
            counts=run.counts,
            notes=(*plan.notes, *notes_of(plan.model), *(c.text for c in cautions)),
            cautions=cautions,
        )

    def settings(self) -> list[tuple[str, str]]:
        """Return the method's options as text, marking the automatic ones."""
        if self.saved_settings is not None:
            return list(self.saved_settings)
        settings = []
        for field in fields(self.method):
            value = getattr(self.method, field.name)
            if value is not None:
                text = f"{value:.4g}" if isinstance(value, float) else str(value)
                automatic = " (automatic)" if field.name in self.chosen else ""
                settings.append((field.name, text + automatic))
        return settings
