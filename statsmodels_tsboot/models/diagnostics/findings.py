"""Every caution about an estimator, gathered in one place for all that report them."""

from ...common.errors import Cautions
from ..base import Estimator, cautions_of
from ..equations.base import equations_of
from .few_rows import check_few_rows, check_unseen_rows
from .memory import check_memory


def all_cautions(model: Estimator) -> Cautions:
    """Return what reading the fit found, the model's own checks, and the common ones.

    The common ones need only equations, so no adapter or wrapper can leave them out.
    """
    found, equations = cautions_of(model) + model.diagnose(), equations_of(model)
    if equations is None:
        return found
    forms = equations.residual_forms()
    if not any(own.kind == "unit root" for own in found):
        found += check_memory(equations, forms)
    return (
        check_few_rows(equations, forms) + check_unseen_rows(equations, forms) + found
    )
