"""The package's errors and warnings, and the records of what is wrong with a fit."""

import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Literal, TypeAlias

_PACKAGE = str(Path(__file__).parents[1])
Kind: TypeAlias = Literal[
    "unit root", "long memory", "weak instruments", "volatility", "few rows",
    "unseen rows", "boundary", "estimate", "sample", "unit effects", "no error",
    "ties", "method", "time", "gap", "few units", "weak relation",
]  # fmt: skip
_MOST_NAMES = 6


class BootstrapWarning(UserWarning):
    """The bootstrap ran, but its answer needs the care that the message describes."""


class UnsupportedError(TypeError, ValueError):
    """An option, method or model that does not go with the rest of the call."""


class TooLargeError(MemoryError, ValueError):
    """A request that cannot fit in memory."""


def warn(message: str) -> None:
    """Issue a ``BootstrapWarning`` that points at the user's own line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and (
        frame.f_code.co_filename.startswith(_PACKAGE)
        or frame.f_globals.get("__name__") == "functools"
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BootstrapWarning, stacklevel=level)


@dataclass(frozen=True)
class Caution:
    """A reason to doubt some of a fit's results.

    Attributes
    ----------
    kind : str
        What code may branch on. ``"few rows"`` does not hold for a method that takes
        errors from other rows, nor ``"weak instruments"`` for a profile test.
    text : str
        What was measured, what it spoils and what to do.
    parameters : tuple of str
        The names of those at stake; empty if all are.
    """

    kind: Kind
    text: str
    parameters: tuple[str, ...] = ()


Cautions: TypeAlias = tuple[Caution, ...]


def caution(kind: Kind, text: str, parameters: Iterable[str] = ()) -> Cautions:
    """Return one record, as a check that has found something does."""
    return (Caution(kind, text, tuple(map(str, parameters))),)


def issue(cautions: Cautions) -> None:
    """Warn of each."""
    for found in cautions:
        warn(found.text)


def listed(names: Iterable[str]) -> str:
    """Join names with commas, cutting a long list short."""
    names = list(names)
    if len(names) <= _MOST_NAMES:
        return ", ".join(names)
    shown = _MOST_NAMES - 1
    return f"{', '.join(names[:shown])} and {len(names) - shown} more"
