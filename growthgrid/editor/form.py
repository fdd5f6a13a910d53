"""A study as the editor's form shows it."""

import tomllib
from typing import Any

from growthgrid.editor.drawings import drawings_of
from growthgrid.study.file import Scenario, StudyFile
from growthgrid.study.schema import BASELINE

#: The settings that the form offers, besides the title, description and land constraints.
OFFERED = (
    *("migration.model", "migration.decay", "balancing.lead", "balancing.fill"),
    *("land.overflow", "land.max_density"),
)


def own_tables(text: str) -> dict[str, dict[str, Any]]:
    """Each scenario's table as it is written, without what it inherits."""
    return {BASELINE: {}} | tomllib.loads(text).get("scenarios", {})


def settings_of(scenario: Scenario) -> dict[tuple[str, ...], Any]:
    """The values in force of the settings that can be edited in a scenario, by key."""
    values: dict[tuple[str, ...], Any] = {
        ("title",): scenario.title,
        ("description",): scenario.description,
    }
    for section, name in (key.split(".") for key in OFFERED):
        if getattr(scenario.study, section) is not None:
            values[section, name] = getattr(getattr(scenario.study, section), name)
    for name, layer in scenario.study.land.constraints.items() if scenario.study.land else ():
        if layer.enabled and not layer.built:
            values["land", "constraints", name, "penalty"] = layer.penalty
    return values


def describe(study_file: StudyFile) -> dict[str, Any]:
    """All that the page needs to draw its form."""
    study, tables = study_file.study(), own_tables(study_file.text)
    return {
        "name": study.name,
        "file": study_file.path.name,
        "invented": study.invented,
        "base_year": study.base_year,
        "horizon": study.horizon,
        "scenarios": [_scenario(one, tables[name]) for name, one in study_file.scenarios.items()],
    }


def _scenario(scenario: Scenario, table: dict[str, Any]) -> dict[str, Any]:
    study, changes = scenario.study, table.get("changes", [])
    sites = {name: site for name, site in study.sites.items() if site.enabled}
    return {
        "name": scenario.name,
        "extends": None if scenario.name == BASELINE else table.get("extends", BASELINE),
        "settings": {".".join(key): value for key, value in settings_of(scenario).items()},
        "changes": changes,
        "inherited_changes": len(study.changes) - len(changes),
        "takes_sites": study.zones is not None and study.zones.boundaries is not None,
        "drawings": drawings_of(study),
        "sites": {
            name: site.model_dump(exclude={"file", "enabled"})
            for name, site in sites.items()
            if site.file is None
        },
    }
