"""Writing a study's folder without losing anyone's work."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geodata.download import sha256_of
from geodata.errors import InputError, listed, warn
from geodata.publish import publishing

STUDY = "study.toml"
#: The checksums of the files as they were written, by which later edits are known.
CHECKSUMS = ".growthgrid-example.json"


@contextmanager
def study_folder(folder: Path, *, force: bool = False) -> Iterator[Path]:
    """Give an empty folder with `inputs` in it, whose files go to `folder` when all is written.

    Files of an earlier example are replaced if they have not been edited, or with `force`.
    Any other file is left alone.
    """
    written = _written(folder)
    if (folder / STUDY).exists() and STUDY not in written:
        raise InputError(
            f"{folder / STUDY} is already there and is not from an example. Give another folder."
        )
    _edited(folder, written, force)
    with publishing(folder, command="example", keep_edits=False) as staging:
        (staging / "inputs").mkdir()
        yield staging
        files = sorted(path for path in staging.rglob("*") if path.is_file())
        checksums = {path.relative_to(staging).as_posix(): sha256_of(path) for path in files}
        (staging / CHECKSUMS).write_text(json.dumps(checksums, indent=1), encoding="utf-8")
        edited = _edited(folder, written, force)
    if edited:
        warn(f"{folder}: your edits to {listed(edited)} were replaced, as --force asks.")


def _written(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / CHECKSUMS).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _edited(folder: Path, written: dict[str, str], force: bool) -> list[str]:
    present = (name for name in written if (folder / name).is_file())
    edited = [name for name in present if sha256_of(folder / name) != written[name]]
    if edited and not force:
        raise InputError(
            f"{folder}: you have edited {listed(edited)}, which this would replace. To run the "
            f"study as it is, use `growthgrid run {folder / STUDY}`. To start again, give "
            "another folder or add --force."
        )
    return edited
