from .costs import accessibility, distances, shared_borders
from .fitting import fit
from .journeys_to_work import commuting
from .levels import changed_levels
from .result import Fit
from .routes import route_shares
from .scenario import response
from .scores import common_part
from .settings import GravitySettings
from .times import travel_times

__all__ = [
    "Fit",
    "GravitySettings",
    "accessibility",
    "changed_levels",
    "common_part",
    "commuting",
    "distances",
    "fit",
    "response",
    "route_shares",
    "shared_borders",
    "travel_times",
]
