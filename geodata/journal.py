"""Several moves of files, made all or not at all, even if the program is killed among them."""

import json
from pathlib import Path

Moves = list[tuple[Path, Path]]


def move_all(moves: Moves, work: Path) -> None:
    """Make the moves, with a journal in `work` from which `undo` takes them back.

    They must lie in the folder that holds `work`. The journal names them from there, so that it
    still means its own files when that folder has been copied or moved.
    """
    journal, draft = work / "journal.json", work / "journal.draft"
    names = [[path.relative_to(work.parent).as_posix() for path in move] for move in moves]
    draft.write_text(json.dumps(names), encoding="utf-8")
    draft.replace(journal)
    for source, target in moves:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(target)
        except OSError as error:
            error.filename = str(target if work in source.parents else source)
            raise
    journal.unlink()


def undo(work: Path) -> None:
    """Take back the moves that were cut short, if there are any."""
    journal = work / "journal.json"
    if not journal.exists():
        return
    for names in reversed(json.loads(journal.read_text(encoding="utf-8"))):
        paths = _relative([Path(name) for name in names], work.name)
        if any(path.is_absolute() or ".." in path.parts for path in paths):
            continue
        source, target = (work.parent / path for path in paths)
        if target.exists() and not source.exists():
            target.rename(source)
    journal.unlink()


def _relative(paths: list[Path], work: str) -> list[Path]:
    """Release 1.0 wrote whole paths, one of each pair within its own working folder."""
    homes = [up.parent for path in paths for up in path.parents if up.name == work]
    if homes and all(path.is_relative_to(homes[0]) for path in paths):
        return [path.relative_to(homes[0]) for path in paths]
    return paths
