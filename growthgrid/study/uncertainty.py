"""The [uncertainty] section."""

from typing import Annotated

from pydantic import Field, field_validator

from cohort.assumptions import Spread
from cohort.small_area.fitted import FITTED_SPREAD
from geodata.settings import setting


class Uncertainty(Spread):
    """How far the draws of an ensemble stray from the study's assumptions."""

    delivery: float = setting(
        0.2,
        "Spread of the homes built against the homes planned, over the whole period.",
        unit="standard deviation of the log ratio",
        reason="An assumption: four times in five, an area builds 77% to 129% of its plan.",
        ge=0,
    )
    delivery_correlation: float = setting(
        0.5,
        "How far areas run ahead of or behind their plans together.",
        unit="correlation",
        reason="An assumption: the market is shared, and the sites are not.",
        ge=0,
        le=1,
    )
    headship: float = setting(
        0.022,
        "Spread of the households that the same people form, ten years on. The errors add up, so "
        "the spread keeps growing.",
        unit="standard deviation of the log ratio",
        reason="How far the ONS's rates, which rest on the 2011 census, were from the households "
        "of Census 2021 in England's councils.",
        ge=0,
        le=1,
    )
    headship_correlation: float = setting(
        0.25,
        "How far areas' headship strays together.",
        unit="correlation",
        reason="The part of those errors that all councils shared.",
        ge=0,
        le=1,
    )
    gravity: float = setting(
        1.0,
        "Spread of the gravity coefficients.",
        unit="standard errors",
        reason="The fit's own covariance, which allows for overdispersion.",
        ge=0,
    )
    suitability: float = setting(
        0.3,
        "Spread of each attractor's weight. Above 0, the cells of `land.model` are drawn by lot.",
        unit="standard deviation of the log ratio",
        reason="An assumption: weights are judgements, and often out by a third.",
        ge=0,
    )
    zone_homes: float = setting(
        FITTED_SPREAD["zone_homes"],
        "Spread of how strongly a zone attracts the homes that have no site, for a zone of 8,000 "
        "people. Smaller zones vary more.",
        unit="standard deviation of the log ratio",
        reason="Sized so that 80% intervals held 80% of England's MSOAs from 2011 to 2021.",
        ge=0,
        le=5,
    )
    zone_people: float = setting(
        FITTED_SPREAD["zone_people"],
        "Spread of a zone's people per home after ten years, for a zone of 8,000 people.",
        unit="standard deviation of the log ratio",
        reason="Sized in the same way, with the zones' households known.",
        ge=0,
        le=0.5,
    )
    quantiles: list[Annotated[int, Field(gt=0, lt=100)]] = setting(
        list, "Quantiles to report beside the 10th, 50th and 90th.", unit="%"
    )

    @field_validator("quantiles")
    @classmethod
    def _in_order(cls, quantiles: list[int]) -> list[int]:
        return sorted(set(quantiles))
