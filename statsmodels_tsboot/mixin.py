"""``bootstrap`` as a method, and how it is attached to statsmodels' results."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from statsmodels.base.elastic_net import RegularizedResults
from statsmodels.base.model import LikelihoodModelResults
from statsmodels.othermod.betareg import BetaResults
from statsmodels.tsa.vector_ar.var_model import VARResults
from statsmodels.tsa.vector_ar.vecm import VECMResults

from .api import bootstrap
from .common.errors import warn
from .methods.base import Method
from .results.bootstrap_results import BootstrapResults

_OPTIMIZERS = (
    "nm", "newton", "bfgs", "lbfgs", "powell", "cg", "ncg", "basinhopping", "minimize",
)  # fmt: skip


class BootstrapMixin:
    """Gives a results class of your own the method ``bootstrap``.

    The results need ``params``, and a ``model`` with ``score_obs(params)`` or
    ``loglikeobs(params)``. Subclasses of statsmodels' ``LikelihoodModelResults``
    have the method already.
    """

    def bootstrap(
        self,
        method: str | Method = "auto",
        *,
        reps: int = 999,
        rng: Any = None,
        interval: str | None = None,
        refit: str | int | None = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
        time: Any = None,
        unit: Any = None,
        **options: Any,
    ) -> BootstrapResults:
        """Bootstrap this fit as a time series.

        See ``statsmodels_tsboot.bootstrap`` for the parameters.
        """
        return bootstrap(
            self,
            method,
            reps=reps,
            rng=rng,
            interval=interval,
            refit=refit,
            n_jobs=n_jobs,
            progress=progress,
            time=time,
            unit=unit,
            **options,
        )


def _dispatch(self: Any, *args: Any, **kwargs: Any) -> Any:
    """Run our bootstrap, unless the call is meant for one that ours has hidden."""
    hidden = _hidden_bootstrap(type(self))
    if hidden is None or _is_ours(hidden, args, kwargs):
        return BootstrapMixin.bootstrap(self, *args, **kwargs)
    if not args and not kwargs:
        warn(
            "On this model a bare bootstrap() is statsmodels' own, which resamples "
            'rows independently. For a time series, call bootstrap("auto").'
        )
    return hidden(self, *args, **kwargs)


def _hidden_bootstrap(kind: type) -> Callable[..., Any] | None:
    later = kind.__mro__[kind.__mro__.index(LikelihoodModelResults) + 1 :]
    owner = next((k for k in later if "bootstrap" in vars(k)), BootstrapMixin)
    return None if owner is BootstrapMixin else vars(owner)["bootstrap"]


def _is_ours(hidden: Callable[..., Any], args: tuple, kwargs: dict[str, Any]) -> bool:
    if args:
        return isinstance(args[0], str | Method | type)
    if "method" in kwargs:
        return str(kwargs["method"]).lower() not in _OPTIMIZERS
    # rng is a keyword of both, so it decides only when it stands alone.
    theirs = set(inspect.signature(hidden).parameters) - {"rng"}
    return bool(kwargs) and theirs.isdisjoint(kwargs)


def attach() -> None:
    """Add ``bootstrap`` to statsmodels' results classes."""
    _dispatch.__name__, _dispatch.__doc__ = "bootstrap", bootstrap.__doc__
    _dispatch.__signature__ = inspect.signature(BootstrapMixin.bootstrap)  # type: ignore[attr-defined]
    LikelihoodModelResults.bootstrap = _dispatch
    BetaResults.bootstrap = VARResults.bootstrap = BootstrapMixin.bootstrap
    RegularizedResults.bootstrap = BootstrapMixin.bootstrap  # to explain its refusal
    VECMResults.bootstrap = BootstrapMixin.bootstrap
    with suppress(ImportError):  # new in statsmodels 0.15
        from statsmodels.tsa.vector_ar.local_proj import LocalProjectionsResults

        LocalProjectionsResults.bootstrap = BootstrapMixin.bootstrap
