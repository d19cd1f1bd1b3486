"""From an estimator and a method to results."""

from typing import Any

from ..common.errors import issue
from ..common.memory import keep_freed_pages
from ..engine.run import Run
from ..engine.settings import Settings
from ..estimators.base import Estimator, Refit
from ..estimators.findings import all_cautions
from ..inference.intervals import STUDENTIZED
from ..methods import check_supported
from ..methods.base import Method, Plan
from .estimates import KINDS
from .record import Record


def run_bootstrap(
    model: Estimator,
    method: Method,
    settings: Settings,
    interval: str | None = None,
    refit: Refit | None = None,
    fit: Any = None,
) -> Any:
    """Run a method on an estimator, with arguments that are already checked."""
    check_supported(method, model)
    keep_freed_pages()
    return run_plan(method.plan(model, refit), method, settings, interval, fit)


def run_plan(
    plan: Plan,
    requested: Method,
    settings: Settings,
    interval: str | None,
    fit: Any = None,
) -> Any:
    """Run a plan; what ``requested`` left open is reported as automatic."""
    model = plan.model
    is_profile = interval == "profile" and getattr(plan.method, "omega", "") == "null"
    mended = {"few rows": plan.borrows_errors, "weak instruments": is_profile}
    cautions = tuple(c for c in all_cautions(model) if not mended.get(c.kind))
    cautions += plan.cautions
    issue(cautions)
    if interval in STUDENTIZED:
        plan.check_studentized()
    run = Run(plan, settings, studentize=interval is None or interval in STUDENTIZED)
    interval = interval or ("symmetric-t" if run.plan.can_studentize else "symmetric")
    if run.plan.scales_errors and interval != "normal":
        run.error_rule = interval
    record = Record.of(run, requested, interval, cautions)
    kind = run.plan.results_kind
    kind = (model.results_kind or kind) if kind == Plan.results_kind else kind
    return KINDS[kind]._of_run(run, record, fit)
