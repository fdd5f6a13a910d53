"""Reading a study file, and laying each scenario over what it extends."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from geodata.errors import InputError, Problems, expect, listed, located
from geodata.frames import held, is_data
from geodata.paths import refuse_unfit_names
from geodata.settings import Settings, setting
from geodata.source import Source, files_of
from growthgrid.study.messages import explain, nearest
from growthgrid.study.schema import BASELINE, NAME_PATTERN, Study
from growthgrid.study.text import parse_toml, read_text
from growthgrid.version import FORMAT

#: Keys that every scenario of a study shares, so that their results can be compared.
SHARED = (
    *("format", "name", "base_year", "horizon", "invented", "notes", "credits"),
    *("areas", "catchments", "uncertainty", "outputs"),
)
#: A scenario's results go in a folder of its name, beside these.
_TAKEN = ("figures",)
#: The path of a study that has no file: its name in messages, in the working folder.
IN_MEMORY = Path("the study")


class Heading(Settings):
    """The keys that are a scenario's own."""

    title: str = setting("", "Its name in the report; by default, its key.")
    description: str = setting("", "A sentence or two for the report.")
    extends: str = setting(BASELINE, "The scenario whose settings it starts from.")


@dataclass(frozen=True)
class Scenario:
    """A scenario, with the whole study as it stands under it."""

    name: str
    title: str
    description: str
    study: Study


@dataclass(frozen=True)
class StudyFile:
    """A study file that has been read and found well formed. The baseline comes first."""

    path: Path
    text: str
    scenarios: dict[str, Scenario]
    #: Its keys, as they were given.
    table: dict[str, Any] = field(default_factory=dict)
    _forced: list[dict[str, Any]] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"{self.study()!r}\n  scenarios  {listed(self.scenarios, 20)}"

    def study(self, scenario: str = BASELINE) -> Study:
        """The inputs and settings in force in a scenario."""
        chosen_names(self.path, self.scenarios, [scenario])
        return self.scenarios[scenario].study

    @property
    def files(self) -> list[Path]:
        """The study file and every file that it names."""
        named = (
            file
            for scenario in self.scenarios.values()
            for _, source in sources(scenario.study)
            for file in files_of(source)
        )
        return list(dict.fromkeys([self.path, *named]))

    def with_settings(self, settings: Mapping[str, Any]) -> "StudyFile":
        """A copy with dotted keys, such as "balancing.fill", set in every scenario."""
        expect("settings", settings, Mapping, 'a dict, such as {"balancing.fill": 0.5}')
        return _study_file(self.table, self.text, self.path, [*self._forced, *_forcing(settings)])


StudyLike = StudyFile | Study | Mapping[str, Any] | str | PathLike[str]


def read_study(study: StudyLike) -> StudyFile:
    """Read a study and check its keys. The files that it names are not opened yet.

    Parameters
    ----------
    study : path, dict or Study
        A study file; or a dict of the same keys, whose paths are relative to the working folder
        and in which a data frame may stand for any file; or one scenario's `Study`, which becomes
        the baseline.

    Returns
    -------
    StudyFile
        To give to `run`, `check` or `sweep`. Its `scenarios` are by name, `study(name)` is the
        `Study` in force in one of them, and `with_settings({"dotted.key": value})` is a copy with
        those keys set in every scenario.

    Examples
    --------
    >>> import growthgrid
    >>> study = growthgrid.read_study("demo/study.toml")
    >>> list(study.scenarios)
    ['baseline', 'new-town', 'expansion']
    >>> study.with_settings({"horizon": 2040}).study("new-town").horizon
    2040
    """
    if isinstance(study, StudyFile):
        return study
    if isinstance(study, Study | Mapping):
        return _study_file(_plain(study), "", IN_MEMORY, [])
    expect(
        "study", study, str | PathLike, "the path of a study file, a dict of its keys or a Study"
    )
    return parse_study(read_text(Path(study)), Path(study))


def parse_study(text: str, path: Path, settings: Mapping[str, Any] | None = None) -> StudyFile:
    """A study from its text, with paths taken as relative to `path`'s folder."""
    with located(path):
        return _study_file(parse_toml(text), text, path, _forcing(settings or {}))


def _study_file(
    keys: dict[str, Any], text: str, path: Path, forced: list[dict[str, Any]]
) -> StudyFile:
    with located(path):
        top = dict(keys)
        _check_format(top)
        given = _scenario_tables(top.pop("scenarios", {}))
        shared = _validated(Study, reduce(_merged, forced, top), text, path, ())
        refuse_unfit_names(shared.catchments, "a set of catchments")
        problems, scenarios = Problems(), {}
        headings = {
            name: _validated(Heading, _own(table), text, path, ("scenarios", name))
            for name, table in given.items()
        }
        for name, heading in headings.items():
            line = _ancestry(name, headings)
            if any(parent not in scenarios and problems.found for parent in line[:-1]):
                continue  # It would repeat its parent's problems.
            layers = [_overrides(given[parent]) for parent in line]
            with problems:
                table = reduce(_merged, [*layers, *forced], top)
                study = _validated(Study, table, text, path, ("scenarios", name))
                title = heading.title or default_title(name)
                scenarios[name] = Scenario(name, title, heading.description, study)
        problems.raise_any()
    return StudyFile(path, text, scenarios, keys, forced)


def _plain(value: Any) -> Any:
    """A copy of a study's keys as TOML would give them, with a path for each data frame."""
    if isinstance(value, BaseModel):
        value = {key: item for key, item in value if key in value.model_fields_set}
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return held(value) if is_data(value) else value


def chosen_names(place: Path, known: Collection[str], asked: Any) -> list[str]:
    """The one or many scenarios asked for, or else all, in the order of those known."""
    asked = [asked] if isinstance(asked, str) else [] if asked is None else asked
    wanted = "a scenario's name, or a list of names"
    expect("scenarios", asked, Iterable, wanted)
    for name in (asked := list(asked)):
        expect("scenarios", name, str, wanted)
        if name not in known:
            raise InputError(
                f"{place}: there is no scenario '{name}'. "
                f"{nearest(name, known)}It has {listed(known, 20)}."
            )
    return [name for name in known if not asked or name in asked]


def default_title(name: str) -> str:
    """The title of a scenario that is given none."""
    return name.replace("-", " ").replace("_", " ").capitalize()


def is_name(name: str) -> bool:
    """Whether this is safe as the name of a scenario's folder."""
    return re.fullmatch(NAME_PATTERN, name) is not None


def sources(value: Any, key: str = "") -> Iterator[tuple[str, Source]]:
    """Every file named in a study or a part of one, with its dotted key."""
    if isinstance(value, Source):
        yield key, value
    if isinstance(value, BaseModel | dict):
        for name, item in dict(value).items():
            yield from sources(item, f"{key}.{name}" if key else str(name))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from sources(item, key)


def _check_format(top: dict[str, Any]) -> None:
    if "format" not in top:
        raise InputError(f"the key 'format' is missing. Begin the file with: format = {FORMAT}")
    if isinstance(top["format"], int) and top["format"] > FORMAT:
        raise InputError(
            f"this is a format {top['format']} study, and this growthgrid reads format {FORMAT}. "
            "Install a later growthgrid."
        )


def _scenario_tables(given: Any) -> dict[str, dict[str, Any]]:
    if not isinstance(given, dict) or not all(isinstance(one, dict) for one in given.values()):
        raise InputError("write each scenario as a table with a name: [scenarios.my-scenario]")
    given = {BASELINE: {}} | given
    problems, seen = Problems(), list(_TAKEN)
    for name, table in given.items():
        if not is_name(name) or name.lower() in seen:
            problems.add(
                f"'{name}' cannot name a scenario, whose results go in a folder of that name. "
                f"Use letters, digits, - and _, and not {listed(seen)} in any letter case. "
                "Free text goes in 'title'."
            )
        with problems:
            refuse_unfit_names([name], "a scenario", whole=True)
        seen.append(name.lower())
        shared = [key for key in SHARED if key in table]
        if isinstance(table.get("zones"), dict) and "boundaries" in table["zones"]:
            shared.append("zones.boundaries")
        if shared:
            problems.add(
                f"scenarios.{name} sets {listed(shared)}, which all scenarios share. "
                "Move it above the scenarios."
            )
    problems.raise_any()
    return given


def _own(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key in Heading.model_fields}


def _overrides(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in Heading.model_fields}


def _ancestry(name: str, headings: dict[str, Heading]) -> list[str]:
    """The scenarios that lead to this one, from the baseline."""
    line = [name]
    while headings[line[0]].extends != line[0] or line[0] != BASELINE:
        parent = headings[line[0]].extends
        if parent not in headings:
            raise InputError(
                f"scenarios.{line[0]} extends '{parent}', which is not a scenario. "
                f"{nearest(parent, headings)}The study has {listed(headings, 20)}."
            )
        if parent in line:
            raise InputError(
                f"scenarios extend each other in a circle: {listed(line)}. Remove an 'extends'."
            )
        line.insert(0, parent)
    return line


def _forcing(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [_nested(key, value) for key, value in _plain(settings).items()]


def _nested(dotted: str, value: Any) -> dict[str, Any]:
    for key in reversed(dotted.split(".")):
        value = {key: value}
    return value


def _merged(base: dict[str, Any], over: dict[str, Any], top: bool = True) -> dict[str, Any]:
    """Tables merge, `false` drops a table, `changes` add up, and all else is replaced."""
    merged = dict(base)
    for key, value in over.items():
        old = merged.get(key)
        if isinstance(old, dict) and isinstance(value, dict):
            merged[key] = _merged(old, value, top=False)
        elif isinstance(old, dict) and value is False:
            del merged[key]
        elif top and key == "changes" and isinstance(old, list) and isinstance(value, list):
            merged[key] = old + value
        else:
            merged[key] = value
    return merged


def _validated(
    model: type[Any], table: dict[str, Any], text: str, path: Path, prefix: tuple[str, ...]
) -> Any:
    try:
        return model.model_validate(table, context={"folder": path.parent})
    except ValidationError as error:
        raise InputError(*explain(error, model, table, text, prefix)) from None
