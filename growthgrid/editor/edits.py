"""What the page asks for, checked entry by entry and written into the study's text."""

import re
from typing import Any

from pydantic import BaseModel, ValidationError

from geodata.errors import InputError
from growthgrid.editor import drawings
from growthgrid.editor.drawings import DrawingEdit
from growthgrid.editor.form import own_tables, settings_of
from growthgrid.editor.rewrite import Key, with_table, with_value
from growthgrid.study.changes import Change
from growthgrid.study.file import StudyFile, parse_study
from growthgrid.study.schema import BASELINE, NAME_PATTERN, Study
from growthgrid.study.sites import Site


class EntryError(Exception):
    """Bad entries: a message for each, by the name of its field on the page."""

    def __init__(self, messages: dict[str, str]) -> None:
        self.messages = messages


class ChangeEdit(BaseModel):
    """An entry of `changes` that is added (no `was`), altered, or removed (no `now`)."""

    id: str
    was: Any = None
    now: dict[str, Any] | None = None


class SiteEdit(BaseModel):
    """A site that is added (no `was`), altered or renamed, or removed (no `now`)."""

    id: str
    was: str | None = None
    name: str = ""
    now: dict[str, Any] | None = None


class Edit(BaseModel):
    """Only what the user touched, so that edits made to the file meanwhile are kept."""

    scenario: str
    copy_of: str | None = None
    delete: bool = False
    settings: dict[str, Any] = {}
    changes: list[ChangeEdit] = []
    sites: list[SiteEdit] = []
    drawings: list[DrawingEdit] = []


def edited(study_file: StudyFile, edit: Edit) -> StudyFile:
    """The study with the edit made. Nothing is saved."""
    if edit.copy_of is not None:
        text = _copied(study_file, edit.copy_of, edit.scenario)
    elif edit.delete:
        study_file.study(edit.scenario)
        if edit.scenario == BASELINE:
            raise InputError("The baseline cannot be deleted: the others are compared with it.")
        text = with_value(study_file.text, ("scenarios", edit.scenario), None)
    else:
        text = _altered(study_file, edit)
    return parse_study(text, study_file.path)


def _copied(study_file: StudyFile, source: str, name: str) -> str:
    study_file.study(source)
    if not re.fullmatch(NAME_PATTERN, name):
        raise EntryError({"name": "Use letters, digits, - and _, with no spaces."})
    if name.lower() in map(str.lower, study_file.scenarios):
        raise EntryError({"name": "A scenario has this name already."})
    table = {} if source == BASELINE else own_tables(study_file.text)[source]
    table = {key: value for key, value in table.items() if key not in ("title", "description")}
    return with_table(study_file.text, ("scenarios", name), table)


def _altered(study_file: StudyFile, edit: Edit) -> str:
    study, at = study_file.study(edit.scenario), ("scenarios", edit.scenario)
    keys = {".".join(key): key for key in settings_of(study_file.scenarios[edit.scenario])}
    text, faults = study_file.text, dict[str, str]()
    for field, value in edit.settings.items():
        if field not in keys:
            raise InputError(f"{field} is not a setting of this scenario. Reload the page.")
        if fault := _setting_fault(study, keys[field], value):
            faults[field] = fault
        else:
            text = with_value(text, (*at, *keys[field]), value)
    rows: list[ChangeEdit | SiteEdit] = [*edit.changes, *edit.sites]
    for row in rows:
        if row.now is not None:
            faults |= _row_faults(study, row)
    names = [name for name in study.sites if name not in {row.was for row in edit.sites}]
    for site in filter(lambda row: row.now is not None, edit.sites):
        if not site.name.strip() or site.name in names:
            faults[f"{site.id}.name"] = "Give it a name of its own."
        names.append(site.name)
    if faults := faults | _drawing_faults(study, edit.drawings):
        raise EntryError(faults)
    if edit.changes:
        own = own_tables(text)[edit.scenario].get("changes", [])
        text = with_value(text, (*at, "changes"), _changes(own, edit.changes) or None)
    old: list[Key] = [("sites", site.was) for site in edit.sites if site.was is not None]
    new: dict[Key, Any] = {("sites", one.name): one.now for one in edit.sites if one.now}
    for drawing in edit.drawings:
        old += drawings.old_keys(study, drawing)
        new |= drawings.new_keys(study, drawing)
    for key in (key for key in old if key not in new):
        text = with_value(text, (*at, *key), None)
        left = parse_study(text, study_file.path).study(edit.scenario)
        if key[-1] in drawings.entries(left, key[:-1]):  # It is inherited.
            text = with_value(text, (*at, *key), False)
    for key, table in new.items():
        text = with_value(text, (*at, *key), table)
    return text


def _drawing_faults(study: Study, rows: list[DrawingEdit]) -> dict[str, str]:
    sections = [drawings.STATIONS, *(section for section, _ in drawings.KINDS.values())]
    taken = {(*section, name) for section in sections for name in drawings.entries(study, section)}
    taken -= {key for row in rows for key in drawings.old_keys(study, row)}
    found: dict[str, str] = {}
    for row in (row for row in rows if row.now is not None):
        keys, (_, model) = drawings.new_keys(study, row), drawings.KINDS[row.kind]
        table = next(iter(keys.values()))
        faults = _entry_faults(study, model, table)
        least = 2 if "speed" in model.model_fields else 3
        if isinstance(table.get("points"), list) and len(table["points"]) < least:
            faults[""] = f"Draw it on the map, with {least} points or more."
        if "layers" in faults:
            faults["layers"] = "Tick the constraints to lift."
        if not row.name.strip() or taken.intersection(keys):
            faults["name"] = "Give it a name of its own."
        taken.update(keys)
        found |= _of_row(row.id, faults)
    return found


def _changes(own: list[Any], rows: list[ChangeEdit]) -> list[Any]:
    changes = list(own)
    for row in rows:
        if row.was is None:
            changes.append(row.now)
        elif row.was in changes:
            changes[changes.index(row.was)] = row.now
        else:
            raise EntryError({row.id: "The study file no longer has this change. Discard edits."})
    return [change for change in changes if change is not None]


def _setting_fault(study: Study, key: tuple[str, ...], value: Any) -> str | None:
    if len(key) == 1:
        return None if isinstance(value, str) else "Enter some text."
    section: Any = getattr(study, key[0])
    if len(key) > 2:
        section = section.constraints[key[2]]
    return next(iter(_faults(type(section), dict(section) | {key[-1]: value}).values()), None)


def _row_faults(study: Study, row: ChangeEdit | SiteEdit) -> dict[str, str]:
    entry = row.now or {}
    faults = _entry_faults(study, Change if isinstance(row, ChangeEdit) else Site, entry)
    if entry.get("areas") == []:
        faults = {field: said for field, said in faults.items() if field}
        faults["areas"] = "Pick one or more areas."
    return _of_row(row.id, faults)


def _entry_faults(study: Study, model: type[BaseModel], entry: dict[str, Any]) -> dict[str, str]:
    if "file" in entry:
        return {"": "Files are named in the study file, and not here."}
    faults = _faults(model, entry)
    for field in ("start", "end"):
        if field in entry and field not in faults and entry[field] not in study.years[1:]:
            faults[field] = f"Enter a year from {study.base_year + 1} to {study.horizon}."
    return faults


def _of_row(row: str, faults: dict[str, str]) -> dict[str, str]:
    return {f"{row}.{field}".rstrip("."): said for field, said in faults.items()}


def _faults(model: type[BaseModel], entry: dict[str, Any]) -> dict[str, str]:
    try:
        model.model_validate(entry)
    except ValidationError as error:
        return {str(next(iter(one["loc"]), "")): _words(one) for one in error.errors()}
    return {}


def _words(fault: Any) -> str:
    if fault["type"].startswith(("float_", "int_", "finite")):
        whole = "whole " * fault["type"].startswith("int_")
        return f"Enter a {whole}number, in digits."
    said = fault["msg"].replace("Input should", "It should").removeprefix("Value error, ")
    return f"{said[0].upper()}{said[1:].rstrip('.')}."
