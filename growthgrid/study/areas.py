"""The [areas] section."""

from geodata.settings import Settings, setting
from geodata.source import Source


class Areas(Settings):
    """Names, shapes, groups and old codes of the areas."""

    boundaries: Source | None = setting(
        None, "Polygons with the column `area`, and `name` if wanted. For maps and distances."
    )
    names: Source | None = setting(
        None, "A table of `area, name`. It overrides the names in `boundaries`."
    )
    towns: Source | None = setting(
        None, "Points with a `name`, to label the maps. Where names collide, the earlier is shown."
    )
    lookup: Source | None = setting(
        None,
        "A table of `old, new` codes, with `weight` where an area was split. "
        "Counts by area in every input are recoded through it.",
    )
    groups: dict[str, list[str]] = setting(
        dict, "Named lists of areas or of other groups. A group's name can stand for its areas."
    )
    focus: list[str] = setting(
        list,
        "The areas or groups that headline figures sum over. Left out: the areas that have zones, "
        "or with no zones all the areas.",
    )
    crs: str | None = setting(
        None,
        'The coordinate system of maps and of the grid, in metres: "EPSG:27700".',
        reason="That of `land.grid`, or else of the zone boundaries, or else of the area "
        "boundaries. For boundaries in degrees or feet, the UTM zone that they lie in.",
    )
