"""The bootstrap methods, one small class each, and how to find one by name."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from ..common.errors import UnsupportedError
from ..common.options import canonical, choose, listing, suggestion
from ..estimators.base import Estimator
from .auto.method import Auto
from .base import Method
from .blocks.block_block import BlockBlock
from .blocks.kernel import KBB
from .blocks.matched import Matched
from .blocks.standard import CBB, IID, MBB, NBB, SB
from .blocks.subsampling import Subsampling
from .blocks.tapered import TBB
from .fmb.method import FMB
from .model_based.innovations import has_wild_innovations
from .model_based.markov import NPAR, Markov
from .model_based.residual import Residual
from .model_based.sieve import Sieve
from .wild.dwb import DWB
from .wild.independent import BlockWild, Wild
from .wild.wbdd import WBDD

_CLASSES: tuple[type[Method], ...] = (
    Auto,
    MBB, CBB, NBB, SB, TBB, Matched, BlockBlock, Subsampling,
    KBB, FMB,
    WBDD, DWB, BlockWild,
    Residual, Sieve, Markov, NPAR,
    IID, Wild,
)  # fmt: skip
METHODS = {kind.name: kind for kind in _CLASSES}
_ALIASES = {"moving": "mbb", "circular": "cbb", "stationary": "sb", "tapered": "tbb"}


def option_names(kind: type[Method]) -> list[str]:
    """Return the options that a method takes."""
    return [field.name for field in fields(kind)]


def make_method(method: Any, options: Mapping[str, Any]) -> Method:
    """Build the settings that a name or a ``Method``, plus options, stand for."""
    if isinstance(method, type) and issubclass(method, Method):
        method = method()
    if not isinstance(method, Method):
        method = METHODS[choose(method, METHODS, "method", _ALIASES)]()
    valid = option_names(type(method))
    spelled = {canonical(name).replace("-", "_"): v for name, v in options.items()}
    if len(spelled) < len(options):
        raise UnsupportedError(f"An option is given twice among {listing(options)}.")
    for name in spelled:
        if name not in valid:
            raise UnsupportedError(_no_such_option(method, name))
    return replace(method, **spelled) if spelled else method


def _no_such_option(method: Method, name: str) -> str:
    valid = option_names(type(method))
    owners = [kind.name for kind in _CLASSES if name in option_names(kind)]
    if owners:
        twins = {"bandwidth": "block_length", "block_length": "bandwidth"}
        hint = suggestion(twins.get(name, name), valid)
        hint += f" {name!r} belongs to {listing(owners)}."
    else:
        shared = ("reps", "rng", "interval", "refit", "n_jobs", "progress", "time")
        known_as = {"seed": "rng", "random_state": "rng", "n_resamples": "reps"}
        hint = suggestion(known_as.get(name, name), [*valid, *shared])
    own = f"Its options are {listing(valid)}." if valid else "It has no options."
    return f"Method {method.name!r} has no option {name!r}.{hint} {own}"


def check_supported(method: Method, model: Estimator) -> None:
    """Refuse a method that cannot run on a model, listing those that can."""
    if not method.supports(model):
        able = [kind.name for kind in _CLASSES if kind.supports(model)]
        raise UnsupportedError(
            f"Method {method.name!r} cannot run on {model.origin.title}. "
            f"Use one of {listing(able)}."
        )
    if model.estimates_innovation_cov and has_wild_innovations(method):
        raise UnsupportedError(
            f"The estimates of {model.origin.title} depend on the innovations' "
            "covariance, whose error wild innovations do not reproduce. Use method "
            "'auto', which allows for heteroskedasticity too."
        )
