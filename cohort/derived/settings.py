"""The assumptions behind households, dwellings, workers and jobs."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from cohort.communal import CommunalRule
from geodata.settings import Settings, setting

Size = Annotated[float, Field(ge=1)]
Growth = Annotated[float, Field(gt=-1, le=1)]


class RateTrend(Settings):
    """What rates do after the last year for which they are given.

    Examples
    --------
    >>> from cohort.derived import RateTrend
    >>> RateTrend().trend
    'hold'
    """

    trend: Literal["hold", "guarded"] = setting(
        "hold",
        "After their last year, rates are held, or follow the guarded mean of their past changes.",
        reason="Published rates already hold their publisher's trend.",
    )
    large_change: float = setting(
        0.1,
        "A guarded trend faster than this is halved.",
        unit="change in the rate in ten years",
        reason="A judgement: ten points in a decade is seldom kept up for a plan period.",
        gt=0,
    )


class HouseholdSettings(RateTrend, CommunalRule):
    """How people form households, and households fill dwellings.

    Examples
    --------
    >>> from cohort.derived import HouseholdSettings
    >>> HouseholdSettings(vacancy=0.02, second_homes=0.05).vacancy
    0.02
    """

    student_household_size: Size | dict[str, Size] = setting(
        3.0,
        "Students in each student household: one figure, or one for each `group` of students.",
        unit="people",
        reason="A round figure between a couple's flat and a shared house; set the local one.",
    )
    student_growth: Growth | dict[str, Growth] = setting(
        0.0,
        "Growth in students after the last year in their table: one figure, or one for each "
        "`group`, as `{ imported = 0.02, local = 0.05 }`.",
        unit="share a year",
        reason="Numbers follow universities' plans, not demography.",
    )
    vacancy: float = setting(
        0.03,
        "Dwellings that stand empty.",
        unit="share of dwellings",
        reason="The allowance for turnover that housing studies commonly make.",
        ge=0,
        lt=1,
    )
    second_homes: float = setting(0.0, "Second homes.", unit="share of dwellings", ge=0, lt=1)
    holiday_homes: float = setting(0.0, "Holiday lets.", unit="share of dwellings", ge=0, lt=1)
    sharing: float = setting(
        0.0, "Households that live in another's dwelling.", unit="share of households", ge=0, lt=1
    )

    @model_validator(mode="after")
    def _some_are_lived_in(self) -> "HouseholdSettings":
        if self.vacancy + self.second_homes + self.holiday_homes >= 1:
            raise ValueError("vacancy, second_homes and holiday_homes must sum to less than 1")
        return self


class LabourSettings(RateTrend):
    """How workers become jobs.

    Examples
    --------
    >>> from cohort.derived import LabourSettings
    >>> LabourSettings(unemployment=0.05, commuting_ratio=1.2).commuting_ratio
    1.2
    """

    unemployment: float = setting(
        0.04,
        "The unemployment rate.",
        unit="share of the labour force",
        reason="About the rate in a settled labour market.",
        ge=0,
        lt=1,
    )
    commuting_ratio: float = setting(
        1.0,
        "Employed residents over jobs: above 1 where more commute out than in.",
        unit="workers per job",
        reason="No net commuting.",
        gt=0,
    )
