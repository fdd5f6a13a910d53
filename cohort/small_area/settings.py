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
        reason="Following homes does better in back-tests, and constant shares put growth where "
        "there is no land.",
    )
    infill: float | None = setting(
        None,
        "Of the homes with no site, the share built on land that is built up already. The rest "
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
        "How far building follows a zone's ages. Its draw on homes with no site is multiplied by "
        "exp(this x its excess), where the excess is its share of people in the age band less the "
        "area's share. A negative figure says that little is built where that band is common.",
        unit="ratio",
        reason=_FITTED,
    )
    built_weight: float = setting(
        FITTED["built_weight"],
        "What infill follows among an area's zones: their existing homes at 0, their built land at "
        "1, and both in between.",
        unit="share",
        reason=_FITTED,
        ge=0,
        le=1,
    )
    land_weight: float = setting(
        FITTED["land_weight"],
        "What homes on new land follow among an area's zones: their existing homes near 0, their "
        "suitable free land at 1, and both in between.",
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
        "How many people a new home holds: as many as the area's homes at 0, and as many as its "
        "own zone's at 1.",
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
        "How the people in a zone's existing homes change with its ages: young families grow, and "
        "the children of the middle-aged leave. At 0.1, a zone with 8% of its people in the band, "
        "where the area has 6%, gains 0.2% a year.",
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
        "The years in which the effects of `momentum`, `renewal`, `new_occupancy`, `new_build` and "
        "`life_cycle` fade by half.",
        unit="years",
        reason="An assumption: a new estate is close to ordinary after a generation.",
        gt=0,
    )
    staying: dict[str, Annotated[float, Field(ge=0, le=1)]] = setting(
        FITTED["staying"].copy,
        "The share of each age band who stay in the zone, and grow older there. The others are "
        "replaced by people of the zone's base-year ages. Ages left out have 0.",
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
