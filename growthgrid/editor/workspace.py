"""The study behind the editor: its file, its latest results, and the run under way."""

import hashlib
import io
import json
import os
import shutil
import tempfile
import threading
import traceback
import zipfile
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

from geodata.errors import InputError, collect_warnings, listed
from growthgrid.editor.drawings import DrawingEdit
from growthgrid.editor.edits import Edit, EntryError, SiteEdit, edited
from growthgrid.editor.form import describe
from growthgrid.outputs.folder import input_checksums, write_results
from growthgrid.outputs.report.land import land_supply
from growthgrid.outputs.report.map_data import map_data
from growthgrid.outputs.tables.headlines import LABELS, headlines
from growthgrid.outputs.tables.places import focus_totals
from growthgrid.pipeline import chain
from growthgrid.stages.results import Results
from growthgrid.stages.reuse import Store, reused
from growthgrid.study.file import StudyFile, read_study


class Workspace:
    """Runs one job at a time. An edit is saved only once it has run, so the file always runs."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.status: dict[str, Any] = {"running": False}
        self._view: dict[str, Any] | None = None
        self._latest: tuple[StudyFile, Results, dict[str, str]] | None = None
        self._store, self._busy = Store(), threading.Lock()

    def read(self) -> StudyFile:
        """The study as it is on disk now."""
        with collect_warnings():
            return self._confined(read_study(self.path))

    def start(self, edit: Edit | None) -> None:
        """Run the study in the background, with an edit if one is given."""
        if not self._busy.acquire(blocking=False):
            if edit is None:
                return
            raise InputError("A run is under way. Try again when it has ended.")
        try:
            before = self.read()
            after = before if edit is None else self._confined(edited(before, edit))
        except BaseException:
            self._busy.release()
            raise
        self._step("Starting", 0, 1)
        threading.Thread(target=self._run, args=(before, after, edit), daemon=True).start()

    def view(self, have: Collection[str] = ()) -> dict[str, Any] | None:
        """The latest results for the page. The parts of the map that it has are sent empty."""
        view = self._view
        if view is None or not view["map"]:
            return view
        parts = {key: None if key in have else part for key, part in view["map"]["parts"].items()}
        return view | {"map": view["map"] | {"parts": parts}}

    def archive(self) -> bytes:
        """A zip file of the latest results, as `growthgrid run` writes them, and the study file."""
        if self._latest is None:
            raise InputError("There are no results yet. Run the study first.")
        study_file, results, checksums = self._latest
        packed = io.BytesIO()
        with (
            tempfile.TemporaryDirectory(prefix=".download-", dir=self.path.parent) as folder,
            zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            collect_warnings(),
        ):
            # The page needs no explanations. They can be added while the inputs are as they were.
            apart = {self.path.name: ""}
            if input_checksums(study_file) | apart == checksums | apart:
                results = chain.run(study_file)
            write_results(results, study_file, checksums, Path(folder))
            archive.writestr(self.path.name, study_file.text)
            for file in sorted(filter(Path.is_file, Path(folder).rglob("*"))):
                archive.write(file, "results" / file.relative_to(folder))
        return packed.getvalue()

    def _confined(self, study_file: StudyFile) -> StudyFile:
        folder = self.path.parent.resolve()
        if outside := [one for one in study_file.files if not one.resolve().is_relative_to(folder)]:
            raise InputError(
                f"{self.path}: the editor reads only inside the study's folder, and these lie "
                f"outside it: {listed(outside)}. Copy them in, and change their paths to match."
            )
        return study_file

    def _step(self, what: str, done: int, total: int) -> None:
        self.status = {"running": True, "what": what, "done": done, "total": total}

    def _run(self, before: StudyFile, after: StudyFile, edit: Edit | None) -> None:
        errors = {}
        try:
            # The inputs may be changed before the results are downloaded.
            checksums = input_checksums(after)
            checksums[self.path.name] = hashlib.sha256(after.text.encode()).hexdigest()
            with collect_warnings(), self._store.active():
                stamps = {name: chain.stamp(after, name) for name in after.scenarios}
                results = chain.run(after, step=self._step, store=self._store, explained=False)
                self._step("Drawing the maps", len(after.scenarios), len(after.scenarios) + 1)
                view = _view(after, results, stamps)
            if after.text != before.text:
                self._save(before, after)
            self._latest, self._view = (after, results, checksums), view
            self._store.forget_unused()
        except (InputError, OSError) as error:
            errors = _placed(str(error), edit)
        except Exception as error:
            traceback.print_exc()
            errors = {"": f"The run failed through a fault in growthgrid: {error!r}"}
        self.status = {"running": False, "errors": errors}
        self._busy.release()

    def _save(self, before: StudyFile, after: StudyFile) -> None:
        if self.read().text != before.text:
            raise InputError(f"{self.path.name} was changed during the run. Run again to save.")
        file = self.path.resolve()
        if not os.access(file, os.W_OK):
            raise InputError(
                f"{self.path.name} is read-only. Allow writing, and run again to save."
            )
        draft = file.with_name(f".{file.name}.draft")
        newline = "\r\n" if b"\r\n" in file.read_bytes() else "\n"
        try:
            draft.unlink(missing_ok=True)
            draft.write_text(after.text, encoding="utf-8", newline=newline)
            shutil.copymode(file, draft)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


def errors_of(error: InputError | EntryError) -> dict[str, str]:
    """Messages by field; one that belongs to no field is under the empty name."""
    return error.messages if isinstance(error, EntryError) else {"": str(error)}


def _placed(message: str, edit: Edit | None) -> dict[str, str]:
    """A run's error, set beside the new town, drawing or change whose name or area it has."""
    rows: list[SiteEdit | DrawingEdit] = [*edit.sites, *edit.drawings] if edit else []
    named = [(row.id, [row.name]) for row in rows if row.now]
    named += [(row.id, row.now["areas"]) for row in edit.changes if row.now] if edit else []
    field = next((row for row, words in named if any(word in message for word in words)), "")
    return {field: message}


def _view(study_file: StudyFile, results: Results, stamps: dict[str, object]) -> dict[str, Any]:
    @reused
    def supply(name: str, _: object) -> list[dict[str, Any]]:
        return [*map(asdict, land_supply(results, name))]

    names, codes = results.geography.area_names, next(iter(results.scenarios.values())).areas.codes
    return {
        "study": describe(study_file),
        "areas": {code: names.get(code, code) for code in codes},
        "groups": results.geography.groups,
        "map": map_data(results),
        "labels": LABELS,
        "headlines": json.loads(headlines(results).to_json(orient="index")),
        "people": {
            name: focus_totals(results, scenario.areas.table)["population"].round().tolist()
            for name, scenario in results.scenarios.items()
        },
        "land": {name: supply(name, stamp) for name, stamp in stamps.items()},
        "warnings": results.warnings,
    }
