"""The [land] section: England's layers, where people live, and the user's map of the rest."""

from growthgrid.datasets.england import land
from growthgrid.datasets.england.current.context import Current

FILES = [*land.FILES]

NOTE = (
    "Built land dates from about 2022, and takes in airfields and some parks. The green belt and "
    "other constraints are national layers on a 1 ha grid: your plan's allocations are not in them."
)
NO_LAKES = (
    "Lakes, reservoirs and urban green space are unknown, so homes may be placed on them. To close "
    "them, make the study with an OpenStreetMap extract: `growthgrid new --osm FILE`."
)


def prepare(context: Current) -> str:
    """Write the layers."""
    context.notes.extend([NOTE, NO_LAKES])
    return land.prepare(context)
