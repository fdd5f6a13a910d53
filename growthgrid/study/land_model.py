"""[land.model] and [land.estimated_infill]: what was learnt from past building."""

from geodata.settings import Settings, setting
from geodata.source import Source
from udm.infill import InfillCurve

#: The defaults of [land] under a model, whose chances already say how building clusters.
IN_STEP = {"selectivity": 1, "feedback": 0, "min_patch": 0, "max_plot": 1}


class EstimatedInfill(InfillCurve):
    """An area's infill, estimated each year from its land, where `zones.infill` is left out."""

    record: Source | None = setting(
        None,
        "A table of `area, dwellings`: the most homes a year that an area has kept up. If the "
        "infill among those homes is more than `most` allows, it becomes the limit.",
    )


class LandModel(Settings):
    """Chances of building, from the curves that `growthgrid new` writes or from your own."""

    enabled: bool = setting(True, "`false` leaves suitability to the attractors alone.")
    table: Source = setting(
        ...,
        "The curves: `driver, reach, value`, and the factors `plain`, `by_zone` and `by_point`, "
        "one for each way in which recent building may be known.",
    )
    people: Source = setting(
        ...,
        "Where people live: points or small zones with a column `people`. Take in 3 km around "
        "the zones, as for built land.",
    )
    protected: Source | None = setting(
        None,
        "Flood plains, habitats and protected landscapes, beside which less is built. It closes "
        "nothing. Left out, none is near.",
    )
    stations: Source | None = setting(None, "Railway stations. Left out, none is near.")
    recent: Source | None = setting(
        None,
        "Homes lately built: points, or small zones with a column `dwellings`. A point without "
        "that column is one home.",
    )
    recent_years: float = setting(
        5, "The years over which the `recent` homes were built.", unit="years", gt=0
    )
    recent_lasts: int = setting(
        10,
        "How long after the base year recent building goes on drawing more. Then the `plain` "
        "curves take over.",
        unit="years",
        reason="A judgement: about the life of a large site. The fit sees only the next two years.",
        ge=0,
    )
    pull: float = setting(
        10,
        "An attractor of weight 1 makes its best cells this many times as likely as its worst.",
        unit="ratio",
        reason="A judgement: about what an active building site nearby does, and enough to move "
        "building from one town's edge to another's.",
        ge=1,
        le=1000,
    )
