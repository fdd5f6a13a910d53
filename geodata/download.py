"""Published files, pinned by checksum. One that was cut short or altered is never used."""

import hashlib
import logging
import os
import ssl
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from geodata.errors import InputError, listed

#: Further tries after a failed download, seconds to wait for a reply, and downloads at once.
RETRIES, TIMEOUT, THREADS = 2, 60, 4

Step = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Pinned:
    """One release of a published file."""

    #: Its path within the cache, or within a folder of files supplied by hand.
    name: str
    url: str
    sha256: str
    credit: str = ""


def untrusted(address: str, reason: str) -> str:
    """What to tell a user whose connection is refused for its certificate."""
    return (
        f"{address}: the server's certificate is not trusted ({reason}). Many offices inspect web "
        "traffic under a certificate of their own: ask for it as a PEM file, and set the "
        "environment variable SSL_CERT_FILE to its path."
    )


def certificate_fault(error: BaseException | None) -> str | None:
    """Why a certificate was refused, if that is what lies behind an error."""
    while error is not None:
        if isinstance(error, ssl.SSLCertVerificationError):
            return getattr(error, "verify_message", None) or "it could not be verified"
        error = error.__cause__ or error.__context__
    return None


def cache_folder() -> Path:
    """Where downloads are kept: GROWTHGRID_CACHE, or else the system's usual place."""
    import pooch

    return Path(os.environ.get("GROWTHGRID_CACHE") or pooch.os_cache("growthgrid"))


def download(files: Sequence[Pinned], folder: Path, step: Step | None = None) -> None:
    """Put whole copies of the files in a folder. Good copies already there are kept."""
    import pooch

    pooch.get_logger().setLevel(logging.ERROR)
    with ThreadPoolExecutor(THREADS) as pool:
        try:
            for done, _ in enumerate(pool.map(lambda file: _download(file, folder), files), 1):
                if step:
                    step("Downloading", done, len(files))
        finally:
            pool.shutdown(cancel_futures=True)


def verify(files: Sequence[Pinned], folder: Path) -> None:
    """Refuse a folder of files supplied by hand, unless each is the pinned release."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder.")
    missing = [file for file in files if not (folder / file.name).is_file()]
    problems = [
        f"{folder / file.name}: is cut short, altered or of another release (its SHA-256 is not "
        f"{file.sha256}). Download it again from {file.url}"
        for file in files
        if file not in missing and sha256_of(folder / file.name) != file.sha256
    ]
    if missing:
        problems.append(
            f"{folder}: lacks {listed((file.name for file in missing), 5)}. "
            f"The first is published at {missing[0].url}"
        )
    if problems:
        raise InputError(*problems)


def sha256_of(path: Path) -> str:
    """A file's checksum."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _trusted() -> str | bool:
    """The certificates to trust. Left alone, requests would pass over Python's usual variable."""
    named = (os.environ.get(name, "") for name in ("REQUESTS_CA_BUNDLE", "SSL_CERT_FILE"))
    return next((file for file in named if Path(file).is_file()), True)


def _download(file: Pinned, folder: Path) -> None:
    import pooch
    from requests import HTTPError, RequestException

    path = folder / file.name
    by_hand = f"or save the file as {path} yourself"
    store = pooch.Pooch(
        folder, "", {file.name: file.sha256}, {file.name: file.url}, retry_if_failed=RETRIES
    )
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=1 << 16, verify=_trusted())
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        store.fetch(file.name, downloader=downloader)
    except RequestException as error:
        if reason := certificate_fault(error):
            raise InputError(f"{untrusted(file.url, reason)} Try again, {by_hand}.") from None
        answered = isinstance(error, HTTPError) and error.response is not None
        cause = f"status {error.response.status_code}" if answered else "the connection failed"  # type: ignore[union-attr]
        raise InputError(
            f"{file.url}: could not be downloaded whole ({cause}). Try again, {by_hand}."
        ) from None
    except ValueError:
        raise InputError(
            f"{file.url}: what came was cut short, altered or of another release (its SHA-256 is "
            f"not {file.sha256}), and was thrown away. Try again, {by_hand}."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Set the environment "
            "variable GROWTHGRID_CACHE to a folder that you can write in."
        ) from None
