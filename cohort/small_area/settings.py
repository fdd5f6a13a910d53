"""The assumptions by which an area's people are shared among its zones."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from cohort.communal import CommunalRule
from cohort.small_area.fitted import FITTED
from geodata.ages import age_range
from geodata.settings import setting

_FITTED = "Fitted to England's censuses of 2001, 2011 and 2021."


class ZoneSettings(CommunalRule):
    """How an area's people are shared among its zones.

    Examples
    --------
    >>> from cohort.small_area import ZoneSettings
    >>> ZoneSettings(infill=0.4, whole_numbers=True).infill
    0.4
    """

    method: Literal["homes", "shares"] = setting(
        "homes",
        '"homes": zones grow with their homes and their age mix. '
        '"shares": each keeps its base-year share of the area.',
        reason="Homes win the back-test; constant shares put growth where there is no land.",
    )
    infill: float | None = setting(
        None,
        "Of the homes with no site, those built on land that is built up already. The rest "
        "need free land. Left out: estimated each year from the area's land, by "
        "`land.estimated_infill`.",
        unit="share",
        reason="It runs from under a third to over nine tenths among England's councils.",
        ge=0,
        le=1,
    )
    momentum: float = setting(
        FITTED["momentum"],
        "How far building follows a zone's own past growth. Its draw on homes with no site is "
        "multiplied by 1 + this x the share of the zone that is new in the last ten years.",
        unit="ratio",
        reason=_FITTED,
        ge=0,
        le=100,
    )
    renewal: dict[str, Annotated[float, Field(ge=-20, le=20)]] = setting(
        FITTED["renewal"].copy,
        "How far building follows a zone's ages. The log of its draw on homes with no site rises "
        "by this x the excess of its share of an age band over the area's: little is built in "
        "settled, middle-aged suburbs.",
        unit="ratio",
        reason=_FITTED,
    )
    built_weight: float = setting(
        FITTED["built_weight"],
        "How far infill follows the zones' built land (1), not their existing homes (0). It is "
        "the power of the first in a product of the two.",
        unit="share",
        reason=_FITTED,
        ge=0,
        le=1,
    )
    land_weight: float = setting(
        FITTED["land_weight"],
        "How far homes on new land follow the zones' suitable free land (1), not their existing "
        "homes (near 0). It is the power of the first in a product of the two.",
        unit="share",
        reason=_FITTED,
        gt=0,
        le=1,
    )
    new_occupancy: float = setting(
        FITTED["new_occupancy"],
        "People in a home in its first year, against those in a mature one.",
        unit="ratio",
        reason=_FITTED,
        gt=0,
        le=5,
    )
    local_size: float = setting(
        FITTED["local_size"],
        "How far new homes hold as many people as their zone's homes do (1), not their area's (0).",
        unit="share",
        reason=_FITTED,
        ge=0,
        le=1,
    )
    new_build: dict[str, Annotated[float, Field(gt=0, le=100)]] = setting(
        FITTED["new_build"].copy,
        "How common each age band is in new homes, against the area. Ages left out have 1.",
        unit="ratio",
        reason=_FITTED,
    )
    life_cycle: dict[str, Annotated[float, Field(ge=-1, le=1)]] = setting(
        FITTED["life_cycle"].copy,
        "Yearly growth in a zone's existing homes, per unit by which its share of an age band "
        "exceeds the area's: young families grow, and the children of the middle-aged leave.",
        unit="per year",
        reason=_FITTED,
    )
    ageing: float = setting(
        FITTED["ageing"],
        "How far a zone's total follows its area's change in the ages that it holds: at 1, a zone "
        "of students grows as fast as the area's students do.",
        unit="share",
        reason=_FITTED,
        ge=0,
        le=1,
    )
    settling: float = setting(
        7.0,
        "Half-life of `momentum`, `renewal`, `new_occupancy`, `new_build` and `life_cycle`.",
        unit="years",
        reason="An assumption: a new estate is close to ordinary after a generation.",
        gt=0,
    )
    staying: dict[str, Annotated[float, Field(ge=0, le=1)]] = setting(
        FITTED["staying"].copy,
        "People of each age band who age in place. The others are replaced by people of the "
        "zone's base-year ages. Ages left out have 0.",
        unit="share a year",
        reason=_FITTED,
    )
    special: list[str] = setting(
        list, "Zones, such as a campus or barracks, whose base-year people never change."
    )
    whole_numbers: bool = setting(
        False, "Give whole people, keeping the rounded totals of both zones and areas exactly."
    )

    @field_validator("new_build", "life_cycle", "renewal", "staying")
    @classmethod
    def _keys_are_ages(cls, bands: dict[str, float]) -> dict[str, float]:
        for band in bands:
            age_range(band)
        return bands
