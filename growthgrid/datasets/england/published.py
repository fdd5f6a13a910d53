"""Getting the published files, and keeping the national tables that are made from them."""

import hashlib
import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import TypeVar

import geopandas as gpd
import pandas as pd
import pyarrow.parquet as pq

from geodata.download import Step, cache_folder, download, verify
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.registry import registry
from growthgrid.progress import silent
from growthgrid.version import __version__

C = TypeVar("C", bound=Context)
T = TypeVar("T", bound=pd.DataFrame)


class Published:
    """The published files, from a folder supplied by hand or else downloaded. Each is checked."""

    def __init__(self, folder: Path | None = None, step: Step = silent) -> None:
        self._by_hand, self._step = folder is not None, step
        self._folder = folder or cache_folder() / "examples"
        self._pinned = registry()
        self._checked: set[str] = set()

    def get(self, names: Iterable[str]) -> None:
        """See that whole copies of these files are at hand."""
        files = [self._pinned[name] for name in sorted(set(names) - self._checked)]
        if self._by_hand:
            verify(files, self._folder)
        elif files:
            download(files, self._folder, self._step)
        self._checked.update(file.name for file in files)

    def path(self, name: str) -> Path:
        """Where a file is, once it has been got."""
        if name not in self._checked:
            self.get([name])
        return self._folder / name

    def credits(self, names: Iterable[str]) -> list[str]:
        """The credits that these files call for."""
        return sorted({self._pinned[name].credit for name in names})


def national(make: Callable[[C], T]) -> Callable[[C], T]:
    """Keep a table that is the same in every study, so that it is made only once.

    It is made again for another release, or if its module or that module's `FILES` change.
    """

    @wraps(make)
    def kept(context: C) -> T:
        path = _place(make)
        with suppress(OSError, ValueError):  # It is not there yet, or is damaged.
            state = path.stat()
            return _read(path, state.st_size, state.st_mtime_ns).copy()  # type: ignore[return-value]
        made = make(context)
        with suppress(OSError):  # With no cache to write in, each study makes its own.
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}")
            made.to_parquet(draft)
            draft.replace(path)
        return made

    return kept


@cache
def _read(path: Path, *state: int) -> pd.DataFrame:
    """A kept table, read again only if the `state` of its file changes."""
    mapped = "geometry" in pq.read_schema(path).names
    return gpd.read_parquet(path) if mapped else pd.read_parquet(path)


def _place(make: Callable[..., object]) -> Path:
    module, pinned = sys.modules[make.__module__], registry()
    checksums = [pinned[name].sha256 for name in getattr(module, "FILES", ())]
    key = hashlib.sha256("".join([__version__, inspect.getsource(module), *checksums]).encode())
    return (
        cache_folder() / "prepared" / f"{make.__name__.strip('_')}-{key.hexdigest()[:16]}.parquet"
    )


def read_r_table(path: Path) -> pd.DataFrame:
    """The one table in an R data file."""
    import rdata

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Missing constructor for R class")
        (table,) = rdata.read_rda(path).values()
    return pd.DataFrame(table).rename(columns=str)
