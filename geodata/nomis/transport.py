"""Requests that are tried a bounded number of times, and a cache of whole replies."""

import gzip
import hashlib
import tempfile
import time
import zlib
from collections.abc import Callable
from datetime import date
from http.client import HTTPException
from pathlib import Path
from typing import TypeVar
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from geodata.download import certificate_fault, untrusted
from geodata.errors import InputError, warn

T = TypeVar("T")

#: Seconds to wait before each further try, the most that a server may ask for, and for a reply.
PAUSES, LONGEST_PAUSE, TIMEOUT = (1.0, 4.0, 15.0), 60, 120


class BadReply(Exception):
    """A reply that is not what was asked for, but might be at the next try."""


def request(address: str, read: Callable[[str], T], secret: str = "") -> T:
    """What `read` makes of a reply. `secret` is added to the address and appears nowhere else.

    This uses urllib, which keeps no log: other libraries write each address, key and all.
    """
    for pause in (*PAUSES, None):
        asked = 0.0
        try:
            headers = {"User-Agent": "growthgrid"}
            with urlopen(Request(address + secret, headers=headers), timeout=TIMEOUT) as reply:
                return read(reply.read().decode("utf-8-sig", errors="replace"))
        except HTTPError as error:
            error.close()
            cause = f"status {error.code}"
            if error.code < 500 and error.code not in (408, 429):
                hint = "Check the query" + (", and the key." if secret else ".")
                raise InputError(f"Nomis refused {address} ({cause}). {hint}") from None
            after = error.headers.get("Retry-After", "")
            asked = min(float(after), LONGEST_PAUSE) if after.isdecimal() else 0
        except (OSError, HTTPException) as error:
            if reason := certificate_fault(error):
                raise InputError(untrusted(address, reason)) from None
            cause = "the connection failed"
        except BadReply as error:
            cause = str(error)
        if pause is not None:
            time.sleep(max(pause, asked))
    raise InputError(
        f"Nomis gave no whole reply to {address} in {len(PAUSES) + 1} tries ({cause}). "
        "Check the connection, or try later."
    )


class Cache:
    """Replies by address. They are compressed, so that a damaged one fails its checksum."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, address: str) -> str | None:
        """The reply that was kept, if it is whole."""
        try:
            return gzip.decompress(self._path(address).read_bytes()).decode() or None
        except (OSError, EOFError, zlib.error):
            return None

    def day(self, address: str) -> date:
        """When a reply was kept."""
        return date.fromtimestamp(self._path(address).stat().st_mtime)

    def put(self, address: str, text: str) -> None:
        """Keep a reply."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.folder) as drafts:
                draft = Path(drafts, "reply")
                draft.write_bytes(gzip.compress(text.encode(), compresslevel=3))
                draft.replace(self._path(address))
        except OSError as error:
            warn(f"{self.folder}: replies cannot be kept there ({error.strerror}).")

    def _path(self, address: str) -> Path:
        return self.folder / f"{hashlib.sha256(address.encode()).hexdigest()[:32]}.gz"
