"""Keeping users' functions and data as they were when a call returned.

Studentizing, the jackknife and confidence curves wait until they are asked for. By then
a loop may have rebound the variables of a lambda, or filled an array again.
"""

import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from inspect import isroutine
from types import (
    CellType,
    CodeType,
    FunctionType,
    MethodType,
    SimpleNamespace,
)
from typing import Any, Protocol

import numpy as np
import pandas as pd

from .arrays import Array
from .silence import silenced

_PACKAGE = __name__.partition(".")[0]
_LIBRARIES = tuple(map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))
_FIT_CLASSES = ("Model", "Results", "ResultsWrapper")
_ITEM_BYTES = 256  # the price of one Python object, in time as much as in memory


class Fingerprinted(Protocol):
    def fingerprint(self) -> Array:
        """Return a few results of the user's code, which any change to it moves."""


class Pin:
    """Copies of the users' objects that ``owner`` holds, for use once they change.

    ``room`` bounds the bytes that are copied. What cannot be copied is only watched.
    """

    def __init__(self, owner: Fingerprinted, room: int) -> None:
        self._owner, copier = owner, _Copier(room)
        self._spares = [
            (holder, name, copier.copy(vars(holder)[name]))
            for holder, name in _foreign_attributes(owner, set())
        ]
        self._expected = self._probe() if self._spares else None
        if self._expected is not None and not self._is_unchanged():
            self._expected = None  # random code cannot be watched, so use the copies

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_spares": []}  # a copied function has no importable name

    def restore(self) -> None:
        """Undo any change since the call, or refuse to go on."""
        if self._expected is not None and self._is_unchanged():
            return
        for holder, name, spare in self._spares:
            vars(holder)[name] = spare
        if self._expected is not None and not self._is_unchanged():
            raise RuntimeError(
                "A function or data behind these results have changed since the call "
                "that made them, and this needs them again. Repeat that call, and ask "
                "for this before anything changes."
            )

    def _probe(self) -> Array:
        with silenced(), np.errstate(all="ignore"):
            try:
                return self._owner.fingerprint()
            except Exception:  # changed code may raise anything
                return np.empty(0)

    def _is_unchanged(self) -> bool:
        now, then = self._probe(), self._expected
        assert then is not None
        if now.shape != then.shape:
            return False
        if now.tobytes() == then.tobytes():
            return True
        sizes = np.abs(np.where(np.isfinite(then), then, 0.0)).max(axis=0, initial=0.0)
        return bool(np.isclose(now, then, 0.0, 1e-12 * sizes, equal_nan=True).all())


@cache
def _origin(module: str | None) -> str:
    """Tell whose a module is: "ours", "statsmodels", a "library" or the "user"."""
    top = str(module).partition(".")[0]
    if top in (_PACKAGE, "statsmodels"):
        return "ours" if top == _PACKAGE else top
    path = getattr(sys.modules.get(top), "__file__", None) or ""
    is_library = top in sys.stdlib_module_names or path.startswith(_LIBRARIES)
    return "library" if is_library and top != "__main__" else "user"


def _foreign_attributes(holder: Any, seen: set[int]) -> Iterator[tuple[Any, str]]:
    """Find where our objects keep a function or a model that is not ours."""
    if id(holder) in seen or isinstance(holder, Pin):
        return
    seen.add(id(holder))
    for name, value in getattr(holder, "__dict__", {}).items():
        is_foreign = False
        for item in value[:16] if isinstance(value, list | tuple) else [value]:
            item = item.__self__ if isinstance(item, MethodType) else item
            if _origin(type(item).__module__) == "ours":
                yield from _foreign_attributes(item, seen)
            elif not isinstance(item, type | np.ufunc):
                is_foreign |= callable(item) or _is_plain_object(item)
        if is_foreign:
            yield holder, name


def _is_plain_object(thing: Any) -> bool:
    """Tell whether an object is no more than its attributes, and may hold data."""
    kind = type(thing)
    origin = _origin(kind.__module__)
    # Only statsmodels' models and results: its filters share memory with Cython.
    is_fit = origin == "statsmodels" and any(
        base.__name__ in _FIT_CLASSES for base in kind.__mro__
    )
    return (
        (origin == "user" or is_fit or kind is SimpleNamespace)
        and kind.__new__ in (object.__new__, SimpleNamespace.__new__)
        and hasattr(thing, "__dict__")
        and not isroutine(thing)  # as a Cython function is
        and not hasattr(kind, "__del__")
        and not any(vars(base).get("__slots__") for base in kind.__mro__)
    )


def _names(code: CodeType) -> set[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return set(code.co_names).union(*inner)


class _Copier:
    """Like ``deepcopy``, but it also copies the variables that functions read."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._made: dict[int, Any] = {}

    def copy(self, thing: Any) -> Any:
        if id(thing) not in self._made:
            self._made[id(thing)] = thing  # in a cycle of containers, the original
            if self._fits(_ITEM_BYTES):
                with suppress(RecursionError):
                    self._made[id(thing)] = self._copy(thing)
        return self._made[id(thing)]

    def _fits(self, size: int) -> bool:
        fits = size <= self._room
        self._room -= size * fits
        return fits

    def _copy(self, thing: Any) -> Any:
        kind = type(thing)
        if isinstance(thing, np.ndarray):
            return thing.copy("K") if self._fits(thing.nbytes) else thing
        if isinstance(thing, pd.Series | pd.DataFrame):
            return thing.copy() if self._fits(8 * thing.size) else thing
        if kind in (list, tuple, set, dict) and len(thing) * _ITEM_BYTES > self._room:
            return thing
        if kind in (list, tuple, set):
            return set(thing) if kind is set else kind(map(self.copy, thing))
        if isinstance(thing, tuple) and hasattr(kind, "_make"):
            return kind._make(map(self.copy, thing))
        if kind is dict:
            return {key: self.copy(value) for key, value in thing.items()}
        if kind is FunctionType:
            return self._function(thing)
        if kind is MethodType:
            return MethodType(self.copy(thing.__func__), self.copy(thing.__self__))
        if kind is partial:
            args, keywords = self.copy(thing.args), self.copy(thing.keywords)
            return partial(self.copy(thing.func), *args, **keywords)
        return self._object(thing) if _is_plain_object(thing) else thing

    def _function(self, function: FunctionType) -> FunctionType:
        scope, cells = function.__globals__, function.__closure__ or ()
        is_users = _origin(scope.get("__name__")) == "user"
        if not is_users and not cells:
            return function
        read = _names(function.__code__) & scope.keys() if is_users else set()
        if is_users:
            # The dunder names serve imports and warnings.
            scope = {k: v for k, v in scope.items() if k in read or k.startswith("__")}
        fresh = tuple(CellType() for _ in cells)
        twin = FunctionType(function.__code__, scope, function.__name__, None, fresh)
        self._made[id(function)] = twin
        twin.__defaults__ = self.copy(function.__defaults__)
        twin.__kwdefaults__ = self.copy(function.__kwdefaults__)
        vars(twin).update(self.copy(vars(function)))
        for name in read:
            scope[name] = self.copy(scope[name])
        for cell, own in zip(cells, fresh, strict=True):
            with suppress(ValueError):  # a variable without a value yet
                own.cell_contents = self.copy(cell.cell_contents)
        return twin

    def _object(self, thing: Any) -> Any:
        kind: Any = type(thing)
        twin = kind.__new__(kind)
        self._made[id(thing)] = twin
        vars(twin).update({k: self.copy(v) for k, v in vars(thing).items()})
        # A user's methods can read global variables too.
        for base in (b for b in kind.__mro__ if _origin(b.__module__) == "user"):
            for name, method in vars(base).items():
                if isinstance(method, FunctionType) and getattr(kind, name) is method:
                    vars(twin).setdefault(name, partial(self.copy(method), twin))
        return twin
