"""The sets that a summary shows when a linear model's instruments are weak."""

from dataclasses import replace

from ...common.silence import silenced
from ...estimators.equations.base import equations_of
from ...inference.quantities import Identity
from ...methods.fmb.method import FMB
from ..make import run_bootstrap
from ..parts import Parts
from ..tables.escaping import number


def robust_set_notes(boot: Parts, alpha: float) -> tuple[str, ...]:
    """Describe the whole Anderson-Rubin set of each weakly identified parameter."""
    model = boot.run and equations_of(boot.run.plan.model)
    weak = [own for own in boot.record.cautions if own.kind == "weak instruments"]
    names = [
        name for own in weak for name in own.parameters if name in boot.labels.names
    ]
    if not (boot.run and model and names and model.is_linear and model.has_j_test):
        return ()
    if not isinstance(boot.distribution.quantity, Identity):  # others of the same name
        return ()
    model.restore()
    # Without spare moments the others' can be solved, which spends no power on them.
    kind, notes = "profile" if model.excess else "marginal", []
    with silenced():  # of what the results have already warned
        fmb = run_bootstrap(model, FMB(), replace(boot.run.settings, progress=False))
        for name in names:
            place = model.origin.labels.names.index(name)
            pieces = fmb.conf_region(alpha, params=place, kind=kind).intervals
            texts = (f"[{number(low, 3)}, {number(high, 3)}]" for low, high in pieces)
            found = " and ".join(texts) or "empty, which speaks against the instruments"
            notes.append(
                f"The {100 * (1 - alpha):g}% set for {name} that holds however weak "
                f"the instruments are is {found}."
            )
    return tuple(notes)
