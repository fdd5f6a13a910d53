"""Work is done once for the scenarios that share it, and kept between the editor's runs."""

import functools
import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from pydantic import BaseModel

from geodata.errors import collect_warnings, warn
from geodata.source import Source, files_of

P = ParamSpec("P")
R = TypeVar("R")

_active: ContextVar["Store | None"] = ContextVar("store", default=None)


class Store:
    """The results of `reused` functions, by their arguments and the state of their files."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Any, list[str], set[str]]] = {}
        self._key_of: dict[int, str] = {}
        self._used: set[str] = set()

    @contextmanager
    def active(self) -> Iterator[None]:
        """Let `reused` functions called inside draw on this store."""
        token = _active.set(self)
        try:
            yield
        finally:
            _active.reset(token)

    def forget_unused(self) -> None:
        """Drop all that was not asked for since the last call."""
        self._kept = {key: kept for key, kept in self._kept.items() if key in self._used}
        self._key_of = {}
        for key, kept in self._kept.items():
            self._know(kept[0], key)
        self._used = set()

    def call(self, function: Callable[..., R], args: tuple, kwargs: dict[str, Any]) -> R:
        """The function's result, computed only if it is not held. Its warnings are said again."""
        described = (function.__module__, function.__qualname__, self._describe((args, kwargs)))
        key = hashlib.sha256(repr(described).encode()).hexdigest()
        if key not in self._kept:
            outer, self._used = self._used, set()
            try:
                with collect_warnings() as said:
                    value = function(*args, **kwargs)
                self._kept[key] = value, said, self._used
            finally:
                self._used = outer | self._used
            self._know(value, key)
        value, said, parts = self._kept[key]
        self._used |= {key, *parts}
        for message in said:
            warn(message)
        return value

    def _know(self, result: Any, key: str) -> None:
        """Let a result, and each part of a tuple, be told by its key without being read."""
        self._key_of.setdefault(id(result), key)
        for at, part in enumerate(result if isinstance(result, tuple) else ()):
            self._key_of.setdefault(id(part), f"{key}[{at}]")

    def _describe(self, value: Any) -> Any:
        if value is None or isinstance(value, str | int | float | range):
            return value
        if id(value) in self._key_of:
            return self._key_of[id(value)]
        if isinstance(value, Source):
            return repr(value), [_state(file) for file in _watched(value)]
        if isinstance(value, BaseModel):
            return type(value).__name__, self._describe(dict(value))
        if isinstance(value, dict):
            return [(key, self._describe(item)) for key, item in value.items()]
        if isinstance(value, list | tuple):
            return [self._describe(item) for item in value]
        return hashlib.sha256(pickle.dumps(value, protocol=5)).hexdigest()


def _watched(source: Source) -> list[Path]:
    """While QGIS has a GeoPackage open, saved edits are in a log beside it."""
    return [*files_of(source), Path(f"{source.file}-wal")]


def _state(file: Path) -> tuple[int, int] | None:
    if not file.exists() or not file.stat().st_size:
        return None
    status = file.stat()
    return status.st_size, status.st_mtime_ns


def reused(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a pure function whose result may be shared. Nobody may change what it returns.

    Arguments are told apart by value; a result of another `reused` function costs nothing to
    compare. Pass the sections that matter and not the whole study, or little will be shared.
    """

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        store = _active.get()
        return function(*args, **kwargs) if store is None else store.call(function, args, kwargs)

    return wrapper
