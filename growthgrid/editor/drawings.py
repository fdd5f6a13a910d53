"""Roads, railways and pieces of land that are drawn on the map, as keys of a scenario."""

from typing import Any, Literal

from pydantic import BaseModel

from growthgrid.editor.rewrite import Key
from growthgrid.study.land_outlines import Closed, Released
from growthgrid.study.schema import Study
from growthgrid.study.transport import Lines, Stations

Kind = Literal["road", "railway", "closed", "released"]

#: Where each kind is kept, and what it must be.
KINDS: dict[Kind, tuple[Key, type[BaseModel]]] = {
    "road": (("transport", "roads"), Lines),
    "railway": (("transport", "railways"), Lines),
    "closed": (("land", "closed"), Closed),
    "released": (("land", "released"), Released),
}
#: A railway's stations are kept here, under its name.
STATIONS = ("transport", "stations")


class DrawingEdit(BaseModel):
    """A drawing that is added (no `was`), altered or renamed, or removed (no `now`)."""

    id: str
    kind: Kind
    was: str | None = None
    name: str = ""
    now: dict[str, Any] | None = None


def entries(study: Study, section: Key) -> dict[str, Any]:
    """A section's entries by name, whether drawn or read from files."""
    found: Any = study
    for key in section:
        found = getattr(found, key, {})
    return found


def drawings_of(study: Study) -> list[dict[str, Any]]:
    """The entries that are given by their points, for the form."""
    found = []
    for kind, (section, _) in KINDS.items():
        for name, entry in entries(study, section).items():
            if entry.points:
                keys = entry.model_dump(include={"points", "speed", "start", "layers"})
                stops = _own_stations(study, kind, name)
                found.append(
                    {"kind": kind, "name": name, "stations": stops and stops.points} | keys
                )
    return found


def old_keys(study: Study, row: DrawingEdit) -> list[Key]:
    """The keys that hold a drawing now."""
    if row.was is None:
        return []
    stations = [(*STATIONS, row.was)] if _own_stations(study, row.kind, row.was) else []
    return [(*KINDS[row.kind][0], row.was), *stations]


def new_keys(study: Study, row: DrawingEdit) -> dict[Key, dict[str, Any]]:
    """The keys that will hold it, with their tables. Stations open with their line."""
    if row.now is None:
        return {}
    table = {key: value for key, value in row.now.items() if key != "stations"}
    found = {(*KINDS[row.kind][0], row.name): table}
    if row.kind == "railway" and row.now.get("stations"):
        old = _own_stations(study, row.kind, row.was)
        kept = old.model_dump(include={"wait"}, exclude_unset=True) if old else {}
        start = {key: table[key] for key in table.keys() & {"start"}}
        found[*STATIONS, row.name] = {"points": row.now["stations"]} | kept | start
    return found


def _own_stations(study: Study, kind: Kind, name: str | None) -> Stations | None:
    stations = entries(study, STATIONS).get(name or "")
    return stations if kind == "railway" and stations and stations.points else None
