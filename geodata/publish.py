"""Result folders are written beside their destination, and moved into place when whole."""

import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from filelock import FileLock, Timeout

from geodata.errors import InputError, InUseError, listed, warn
from geodata.journal import Moves, move_all, undo
from geodata.manifest import MANIFEST, checksum, is_changed, read_manifest, write_manifest
from geodata.paths import free_name, refuse_device

#: What GIS programs leave beside a file. Left behind, these would spoil its successor.
_SIDECARS = (".aux.xml", "-wal", "-shm")


@contextmanager
def publishing(
    folder: str | PathLike[str],
    inputs: Iterable[str | PathLike[str]] = (),
    command: str = "run",
    leave: Collection[str] = (),
    keep_edits: bool = True,
) -> Iterator[Path]:
    """Give an empty folder to write in, whose files go to `folder` if nothing goes wrong.

    They replace all that `command` wrote there before, but for the subfolders named in `leave`.
    A file that has been changed since is kept under another name, with a warning. Other files
    are left as they are, and `inputs` are never replaced. If a file cannot be moved, the new
    ones are kept in a folder beside it. One program at a time may publish to a folder.
    """
    refuse_device(Path(folder))
    folder = Path(folder).resolve()
    kept = {Path(path).resolve() for path in inputs}
    nearest = next((path for path in (folder, *folder.parents) if path.exists()), folder)
    if nearest.exists() and not nearest.is_dir():
        raise InputError(f"{folder} is a file, or inside one. Give --out a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} cannot be written to. Give another --out.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    work = beside(folder, "partial")
    with _locked(folder):
        _clear(work)
        _refuse_inputs(folder, _replaced(read_manifest(folder).get(command, {}), leave), kept)
        try:
            (work / "new").mkdir(parents=True)
            yield work / "new"
            earlier = _enrol(folder, work / "new", command, kept, leave)
            edited = [n for n in earlier if keep_edits and is_changed(folder / n, earlier[n])]
            _exchange(folder, work, list(earlier), edited)
        finally:
            _clear(work)


def beside(folder: Path, purpose: str) -> Path:
    """A hidden path on the same disk as a result folder: next to it, or failing that inside."""
    folder = folder.resolve()
    outside = os.access(folder.parent, os.W_OK) and not os.path.ismount(folder)
    return (
        folder.parent if outside or not folder.exists() else folder
    ) / f".{folder.name}.{purpose}"


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    path = beside(folder, "lock")
    lock = FileLock(path, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: another run is writing there. Wait for it, or give another --out."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        lock.release()


def _files(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path.relative_to(folder).as_posix() for path in found)


def _replaced(earlier: dict[str, str], leave: Collection[str]) -> dict[str, str]:
    return {name: mark for name, mark in earlier.items() if name.partition("/")[0] not in leave}


def _refuse_inputs(folder: Path, names: Iterable[str], inputs: set[Path]) -> None:
    if touched := [name for name in names if (folder / name).resolve() in inputs]:
        raise InputError(
            f"{folder}: the results would replace inputs ({listed(touched)}). Give another --out."
        )


def _enrol(
    folder: Path, new: Path, command: str, inputs: set[Path], leave: Collection[str]
) -> dict[str, str]:
    """List the new files in a manifest of their own, and give the earlier ones that must go."""
    written, fresh = read_manifest(folder), _files(new)
    earlier = _replaced(written.get(command, {}), leave)
    _refuse_inputs(folder, fresh, inputs)
    if foreign := [name for name in fresh if _is_foreign(folder, name, earlier)]:
        raise InputError(
            f"{folder} holds files that `growthgrid {command}` did not write and would replace "
            f"({listed(foreign)}). Move them, or give another --out."
        )
    left = {name: mark for name, mark in written.get(command, {}).items() if name not in earlier}
    write_manifest(new, written | {command: left | {name: checksum(new / name) for name in fresh}})
    return earlier


def _is_foreign(folder: Path, name: str, earlier: Collection[str]) -> bool:
    """On Windows and macOS, an earlier file of ours also answers to its name in another case."""
    if name in earlier or not os.path.lexists(folder / name):
        return False
    alike = (folder / own for own in earlier if own.casefold() == name.casefold())
    with suppress(OSError):
        return not any(own.samefile(folder / name) for own in alike)
    return True


def _exchange(folder: Path, work: Path, earlier: list[str], edited: list[str]) -> None:
    """Take the earlier files out and bring the new ones in, in the first way that works."""
    aside = {name: free_name(folder / name, "edited") for name in edited}
    for moves in _ways(folder, work, earlier, aside):
        try:
            move_all(moves, work)
            break
        except OSError as error:
            undo(work)
            failure = error
    else:
        kept = free_name(work.with_name(folder.name), "new")
        (work / "new").rename(kept)
        raise InUseError(failure.filename, failure, kept) from None
    _prune(folder, earlier)
    for name, path in aside.items():
        warn(
            f"{folder / name} was changed after growthgrid wrote it. Your version is kept as "
            f"{path.name}, which later runs leave alone."
        )


def _ways(folder: Path, work: Path, earlier: list[str], aside: dict[str, Path]) -> Iterator[Moves]:
    """The whole folder at once where that can be done, and then file by file."""
    new, old = work / "new", work / f"old-{uuid.uuid4().hex[:8]}"
    if not folder.exists():
        yield [(new, folder)]
        return
    outgoing = {
        name + side: Path(f"{aside.get(name, old / name)}{side}")
        for name in (*earlier, MANIFEST)
        for side in ("", *_SIDECARS)
        if (folder / (name + side)).is_file()
    }
    in_use = folder in (Path.cwd(), *Path.cwd().parents, work.parent)
    if not (in_use or aside) and _holds_only(folder, {*outgoing}):
        shutil.copymode(folder, new)
        yield [(folder, old), (new, folder)]
    incoming = sorted(_files(new), key=lambda name: name == MANIFEST)
    yield [(folder / name, target) for name, target in outgoing.items()] + [
        (new / name, folder / name) for name in incoming
    ]


def _holds_only(folder: Path, names: set[str]) -> bool:
    ours = {Path(name) for name in names}
    ours |= {parent for path in ours for parent in path.parents}
    return all(path.relative_to(folder) in ours for path in folder.rglob("*"))


def _clear(work: Path) -> None:
    undo(work)
    shutil.rmtree(work, ignore_errors=True)


def _prune(folder: Path, removed: list[str]) -> None:
    """Remove the subfolders that taking files out has left empty."""
    parents = {parent for name in removed for parent in Path(name).parents[:-1]}
    for parent in sorted(parents, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()
