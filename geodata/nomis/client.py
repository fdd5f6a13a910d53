"""The Nomis interface: data sets, their dimensions and codes, and their rows in pages."""

import io
import json
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import pandas as pd

from geodata.download import Step, cache_folder
from geodata.errors import InputError, listed, warn
from geodata.nomis.transport import BadReply, Cache, request

URL = "https://www.nomisweb.co.uk/api/v01"
MAX_ROWS = 20_000_000


@dataclass(frozen=True)
class Dataset:
    """A table that Nomis holds."""

    id: str
    name: str
    description: str
    #: In lower case, as queries name them.
    dimensions: list[str]


@dataclass(frozen=True)
class Nomis:
    """A connection to Nomis, the ONS's service for census and population tables.

    Attributes
    ----------
    url : str
        Its address; by default NOMIS_URL, or else the public one.
    key : str
        Your key, which lifts the limit on rows; by default NOMIS_API_KEY.
    cache : Path
        The folder in which whole replies are kept, to be used again.
    offline : bool
        Use only the replies that are kept.
    refresh : bool
        Ask again, even for replies that are kept.
    step : callable or None
        Told of progress, as `step(what, done, total)`.

    Examples
    --------
    >>> from geodata.nomis import Nomis
    >>> Nomis(offline=True).offline
    True
    """

    url: str = field(default_factory=lambda: os.environ.get("NOMIS_URL") or URL)
    key: str = field(default_factory=lambda: os.environ.get("NOMIS_API_KEY", ""), repr=False)
    cache: Path = field(default_factory=lambda: cache_folder() / "nomis")
    offline: bool = False
    refresh: bool = False
    step: Step | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"https?://[!-~]+", self.url):
            raise InputError(f"NOMIS_URL is {self.url!r}: give an address that starts https://.")
        if self.offline and self.refresh:
            raise InputError("--offline and --refresh cannot go together: drop one.")

    def search(self, words: str) -> list[Dataset]:
        """The data sets whose names hold some text, such as "KS401EW" or "tenure"."""
        return _datasets(self._structure("def", search=f"*{words.strip('* ')}*"))

    def describe(self, table: str) -> Dataset:
        """One data set, by its id ("NM_618_1") or its census name ("KS401EW")."""
        if re.fullmatch(r"NM_\d+_\d+", table, re.I):
            found = _datasets(self._structure(f"{table.upper()}/def"))
        else:
            found = self.search(table)
            named = re.compile(rf"{re.escape(table)}\b", re.I)
            found = [each for each in found if named.match(each.name)] or found
        if len(found) != 1:
            choices = listed(f"{each.id} ({each.name})" for each in found)
            raise InputError(
                f"{table!r} could be any of {choices}: give its id."
                if found
                else f"Nomis has no table {table!r}. Look for it with `growthgrid fetch search`."
            )
        return found[0]

    def codes(self, dataset: str, dimension: str) -> pd.DataFrame:
        """A dimension's `code, label, parent`, all as text."""
        structure = self._structure(f"{dataset}/{quote(dimension, safe='')}.def")
        rows = [
            (str(code["value"]), _text(code, "description"), str(code.get("parentcode", "")))
            for codelist in _items(structure.get("codelists"), "codelist")
            for code in _items(codelist, "code")
        ]
        return pd.DataFrame(rows, columns=["code", "label", "parent"], dtype=str)

    def rows(self, dataset: str, query: Mapping[str, str], columns: Sequence[str]) -> pd.DataFrame:
        """Every row of a query, as text; none if nothing matches.

        `columns` must tell the rows apart. `obs_value` is added, and is blank where suppressed.
        """
        columns = [*columns, "obs_value"]
        select = ",".join([*columns, "record_count"])
        address = self._address(f"{dataset}.data.csv", {**query, "select": select})
        text = self._kept(address, lambda: self._pages(address, columns), say=True)
        return _csv(text) if text else pd.DataFrame(columns=columns, dtype=str)

    def _address(self, path: str, query: Mapping[str, str]) -> str:
        parameters = urlencode(sorted(query.items()), safe=",*", quote_via=quote)
        return f"{self.url.rstrip('/')}/dataset/{path}" + (f"?{parameters}" if query else "")

    def _kept(self, address: str, fetch: Callable[[], str], say: bool = False) -> str:
        cache = Cache(self.cache)
        if not self.refresh and (kept := cache.get(address)) is not None:
            if say:
                warn(f"Used the reply kept on {cache.day(address)}; --refresh asks Nomis again.")
            return kept
        if self.offline:
            raise InputError(f"{address} is not in the cache: fetch it once without --offline.")
        if text := fetch():
            cache.put(address, text)
        return text

    def _structure(self, path: str, **query: str) -> dict[str, Any]:
        address = self._address(f"{path}.sdmx.json", query)
        text = self._kept(address, lambda: request(address, _description))
        return json.loads(text)["structure"] if text else {}

    def _pages(self, address: str, columns: list[str]) -> str:
        """A reply stops at a row limit and still looks whole, so go on until the count is met."""
        secret = f"&uid={quote(self.key.strip(), safe='')}" if self.key.strip() else ""
        pages: list[pd.DataFrame] = []
        received, total = 0, None
        while total is None or received < total:
            read = partial(_page, columns=columns, received=received, total=total)
            page = request(f"{address}&recordoffset={received}", read, secret)
            if page.empty:
                return ""
            count = int(page["record_count"].iloc[0])
            if count > MAX_ROWS:
                raise InputError(
                    f"{address} has {count:,} rows, past the limit of {MAX_ROWS:,}: ask for less."
                )
            if total not in (None, count):
                raise InputError(f"{address} changed from {total:,} to {count:,} rows. Try again.")
            pages.append(page[columns])
            received, total = received + len(page), count
            if self.step:
                self.step("Fetching rows", received, total)
        table = pd.concat(pages)
        distinct = len(table.drop_duplicates(columns[:-1]))
        if not total == received == distinct:
            raise InputError(
                f"{address} should have {total:,} rows, but {received:,} came and {distinct:,} "
                "of them are distinct. Nothing was kept: try again."
            )
        return table.to_csv(index=False)


def _csv(text: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False).rename(
        columns=str.lower
    )


def _page(text: str, columns: list[str], received: int, total: int | None) -> pd.DataFrame:
    try:
        page = _csv(text) if text.strip() else pd.DataFrame(columns=[*columns, "record_count"])
    except ValueError:
        raise BadReply("the reply is not a whole table") from None
    if missing := [name for name in (*columns, "record_count") if name not in page]:
        raise BadReply(f"the reply lacks {listed(missing)}")
    if not text.endswith("\n") and len(page) > 1:
        page = page[:-1]  # The last line may have been cut short; the next page starts with it.
    if page.empty and total is not None:
        raise BadReply(f"it stopped at {received:,} of {total:,} rows")
    if not page["record_count"].str.isdecimal().all() or page["record_count"].nunique() > 1:
        raise BadReply("the reply does not count its rows")
    return page


def _description(text: str) -> str:
    try:
        if text.strip() and not isinstance(json.loads(text)["structure"], dict):
            raise TypeError
    except (ValueError, LookupError, TypeError):
        raise BadReply("the reply is not a description") from None
    return text.strip()


def _items(parent: Any, key: str) -> list[Any]:
    """A list that may be null, absent, or written as its one item."""
    items = (parent or {}).get(key) or []
    return items if isinstance(items, list) else [items]


def _text(item: dict[str, Any], key: str) -> str:
    return str((item.get(key) or {}).get("value", "")).strip()


def _datasets(structure: dict[str, Any]) -> list[Dataset]:
    return [
        Dataset(
            family["id"],
            _text(family, "name"),
            _text(family, "description"),
            [each["conceptref"].lower() for each in _items(family.get("components"), "dimension")],
        )
        for family in _items(structure.get("keyfamilies"), "keyfamily")
    ]
