"""Names and paths that mean the same file on every system, and to every library."""

import glob
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from geodata.errors import InputError, Problems, listed

#: Windows keeps these names for devices, whatever ending follows them.
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)
#: pyogrio reads a path as a web address, and cuts it at these.
_CUT_AT = re.compile(r"[!;?\t\r\n]")


def is_device(name: str) -> bool:
    """Whether Windows allows no file or folder this name.

    >>> is_device("AUX"), is_device("con.csv"), is_device("conwy")
    (True, True, False)
    """
    return _DEVICE.fullmatch(name) is not None


def refuse_device(path: Path) -> None:
    """On Windows, refuse a destination that would be a device and so keep nothing."""
    if sys.platform == "win32" and (kept := [part for part in path.parts if is_device(part)]):
        raise InputError(f"{path}: Windows keeps the name {kept[0]} for a device. Use another.")


def refuse_unfit_names(names: Iterable[str], what: str, *, whole: bool = False) -> None:
    """Refuse names of files, layers or columns that differ only in letter case.

    With `whole`, each is the whole name of a file or folder, and so must not be a device's.
    """
    problems, alike = Problems(), dict[str, list[str]]()
    for name in names:
        alike.setdefault(name.casefold(), []).append(f"'{name}'")
        if whole and is_device(name):
            problems.add(f"'{name}' cannot name {what}, or a folder on Windows. Rename it.")
    for same in alike.values():
        if len(same) > 1:
            problems.add(
                f"{listed(same)} cannot each name {what}: they differ only in letter case, so "
                "Windows, macOS and GeoPackages take them for one. Rename all but one."
            )
    problems.raise_any()


def free_name(path: Path, label: str) -> Path:
    """A path beside this one at which there is nothing yet, with a label before its ending.

    >>> free_name(Path("nowhere/study.qgz"), "edited").name
    'study-edited.qgz'
    """
    stem, dot, ending = path.name.partition(".")
    labels = (label if number == 1 else f"{label}-{number}" for number in count(1))
    paths = (path.with_name(f"{stem}-{each}{dot}{ending}") for each in labels)
    return next(each for each in paths if not (each.exists() or each.is_symlink()))


@contextmanager
def gdal_path(path: Path) -> Iterator[str]:
    """A path by which pyogrio reads or writes this very file, with its side files.

    Given `!plan/a.gpkg` it would open `plan/a.gpkg`. Such a file is reached from a temporary
    folder instead, and whatever is written there is moved to where it belongs.
    """
    path = path.absolute()
    if not _CUT_AT.search(str(path)):
        yield str(path)
        return
    with tempfile.TemporaryDirectory() as made:
        if _CUT_AT.search(made):
            raise InputError(f"{path}: cannot be opened by way of {made}. Set TMPDIR elsewhere.")
        folder, stem = Path(made), _CUT_AT.sub("_", path.stem)
        for file in path.parent.glob(f"{glob.escape(path.stem)}.*"):
            _link(folder / (stem + file.name.removeprefix(path.stem)), file)
        before = {file: file.lstat().st_mtime_ns for file in folder.iterdir()}
        yield str(folder / (stem + path.suffix))
        for file in folder.iterdir():
            if before.get(file) != file.lstat().st_mtime_ns:
                shutil.move(file, path.with_name(path.stem + file.name.removeprefix(stem)))


def _link(link: Path, file: Path) -> None:
    try:
        link.symlink_to(file)
    except OSError:  # Windows lets few users make links.
        if file.is_dir():
            shutil.copytree(file, link)
        else:
            shutil.copyfile(file, link)
