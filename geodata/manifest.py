"""The list of files that each command wrote in a folder, by which a user's changes are known."""

import json
import zlib
from pathlib import Path

MANIFEST = ".growthgrid.json"
#: By command, each file's checksum as it was written.
Written = dict[str, dict[str, str]]

#: Seconds by which some disks round a file's time.
_TICK = 2
#: QGIS rewrites this many bytes at the start of a GeoPackage that it only shows.
_SQLITE_HEADER = 100


def read_manifest(folder: Path) -> Written:
    """What was written, less any name that leads out of the folder."""
    try:
        written = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        return {
            command: {
                name: names[name] if isinstance(names, dict) else _by_date(folder, name)
                for name in names
                if folder in (folder / name).resolve().parents
            }
            for command, names in written.items()
        }
    except (OSError, ValueError, AttributeError, TypeError):
        return {}


def write_manifest(folder: Path, written: Written) -> None:
    """Keep the list in the folder."""
    (folder / MANIFEST).write_text(json.dumps(written, indent=1, sort_keys=True), encoding="utf-8")


def checksum(file: Path) -> str:
    """A quick mark of a file's content, the same whenever the same results are written."""
    if file.name == "run.json":
        try:
            record = json.loads(file.read_bytes()) | {"timings": None}
            return f"{zlib.crc32(json.dumps(record).encode()):08x}"
        except (ValueError, TypeError):
            pass
    total = 0
    with file.open("rb") as stream:
        stream.seek(_SQLITE_HEADER if file.suffix == ".gpkg" else 0)
        while block := stream.read(1 << 20):
            total = zlib.crc32(block, total)
        return f"{total:08x}-{stream.tell()}"


def is_changed(file: Path, as_written: str) -> bool:
    """Whether a file is there, and is not known to be as it was written."""
    log = Path(f"{file}-wal")  # While QGIS has a GeoPackage open, saved edits are here.
    try:
        logged = log.is_file() and log.stat().st_size > 0
        return file.is_file() and (logged or checksum(file) != as_written)
    except OSError:
        return True


def _by_date(folder: Path, name: str) -> str:
    """Release 1.0 listed names alone, after writing the files: a later one has been changed."""
    try:
        later = (folder / name).stat().st_mtime - (folder / MANIFEST).stat().st_mtime
        return "" if later > _TICK else checksum(folder / name)
    except OSError:
        return ""
