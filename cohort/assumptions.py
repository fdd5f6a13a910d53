"""The settings of a projection, and of its uncertainty."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from geodata.settings import Settings, setting

ComponentName = Literal[
    "births", "deaths", "internal_in", "internal_out", "international_in", "international_out"
]
Variant = Literal[
    "principal",
    "high-fertility",
    "low-fertility",
    "high-mortality",
    "low-mortality",
    "natural-change",
    "net-zero-migration",
    "net-zero-internal-migration",
    "3-year-migration",
    "5-year-migration",
    "10-year-migration",
]
COMPONENTS: tuple[str, ...] = get_args(ComponentName)
FLOWS = COMPONENTS[2:]
#: The ready-made variants, the principal first.
VARIANTS: tuple[str, ...] = get_args(Variant)


class Assumptions(Settings):
    """How the past is carried forward.

    Examples
    --------
    >>> from cohort import Assumptions
    >>> Assumptions(variant="high-fertility", window=5).window
    5
    """

    variant: Variant = setting(
        "principal", "A ready-made variant. It is applied on top of the study's other assumptions."
    )
    scale: dict[ComponentName, Annotated[float, Field(ge=0)]] = setting(
        dict, "A variant of your own, as factors on components: `{ international_in = 0.8 }`."
    )
    window: int = setting(
        10,
        "The years of history that local rates and long-run migration are taken from.",
        unit="years",
        reason="Shorter windows carry one boom or slump forward for ever.",
        ge=1,
    )
    blend: float = setting(
        1.0,
        "How far each area's net migration is held at its long-run level, the same in every year. "
        "0 carries its past rates forward instead, and net migration then drifts.",
        unit="share",
        reason="A stated level can be defended, and does better in ten-year back-tests.",
        ge=0,
        le=1,
    )
    own_trend: float = setting(
        0.5,
        "An area's past net migration was above or below its share of all areas'. This is the part "
        "of that difference that its long-run level keeps.",
        unit="share",
        reason="Fast growth and decline both fade; best in the same back-tests.",
        ge=0,
        le=1,
    )
    crowding_out: float = setting(
        0.6,
        "How far high natural change lowers long-run net migration. The excess is an area's births "
        "less deaths in the base year, less its share of all areas' in an average past year. At "
        "0.6, an excess of 100 means 60 fewer net migrants a year.",
        unit="people per person",
        reason="Homes are few: young places send people out, and deaths free homes in old ones. "
        "Best in the same back-tests.",
        ge=0,
        le=1,
    )
    own_trend_from: Literal["migration", "cohort", "line"] = setting(
        "migration",
        "What an area's own trend is: its net migration; that and its births less deaths; or the "
        "straight line through its totals. `crowding_out` applies to the first alone.",
        reason="Births and deaths follow from an area's ages, which last, while migration comes "
        "and goes.",
    )
    blend_years: int | None = setting(
        None,
        "Hold net migration for only so many years, and then let go of it over as many more. By "
        "default it is held to the horizon.",
        unit="years",
        reason="Letting go changes growth for no reason that can be named.",
        ge=1,
    )
    shrinkage: float = setting(
        10.0,
        "An area with few births, deaths or moves has its rates drawn toward those of all areas. "
        "With this many expected, it is drawn halfway.",
        unit="events",
        reason="A count of 10 is uncertain by about a third, as much as areas really differ.",
        ge=0,
    )
    smoothing: float = setting(
        2.5,
        "Where migration is not counted by age, the width over which an area's own pattern of net "
        "migration is smoothed. Ages 17 to 25 are left sharp, and 0 leaves all.",
        unit="years of age",
        reason="Cohort change at single ages is noisy; this lowers the age error in back-tests.",
        ge=0,
        le=20,
    )
    international_concentration: float = setting(
        2.4,
        "Where international migration is not counted, an area's rate of gross moves follows its "
        "share of people aged 20 to 39, to this power. 0 gives all areas the same rates.",
        unit="power",
        reason="Fitted to the counted moves of England's authorities, 2002 to 2011.",
        ge=0,
        le=5,
    )
    match_change: bool = setting(
        True,
        "Count as migration the past change that the components leave unexplained.",
        reason="Census revisions mostly correct migration, the component measured worst.",
    )
    as_counts: list[ComponentName] = setting(
        lambda: ["international_in"],
        "Components carried forward as yearly counts. Internal arrivals otherwise follow from "
        "other areas' departures, and the rest are rates on the area's own people.",
        reason="Immigration does not depend on how many people live in the area already.",
    )
    fertility_return: float = setting(
        0.5,
        "How far fertility goes back, over ten years, from the base year's level to its mean in "
        "the window. `national` and `trends` replace it.",
        unit="share",
        reason="Baby booms and slumps partly pass; it lowers the age error in back-tests.",
        ge=0,
        le=1,
    )
    mortality_improvement: float | None = setting(
        None,
        "The yearly fall in death rates, unless `trends` has deaths. By default that of "
        "`national`, or else the history's own, kept between 0 and 0.012.",
        unit="share a year",
        reason="1.2% is about the mean of the last century in rich countries.",
        ge=-0.1,
        le=0.1,
    )
    fertility_variant: float = setting(
        0.1,
        "How far fertility is raised or lowered in its variants, reached after five years.",
        unit="share",
        reason="About 0.2 children per woman.",
        ge=0,
        le=1,
    )
    mortality_variant: float = setting(
        0.01,
        "How much more slowly or quickly death rates fall in their variants.",
        unit="share a year",
        reason="From almost no improvement to nearly twice the usual.",
        ge=0,
        le=0.1,
    )
    external: list[str] = setting(
        list, "Places that exchange internal migrants with the areas but are not projected."
    )
    external_share: float | None = setting(
        None,
        "The share of internal moves that start or end outside the modelled areas. By default it "
        "comes from `flows`. Without them it is the share of all moves that the history's other "
        "areas have. If there are no other areas either, it is 1 for a single area, and for "
        "several the least that lets their past arrivals and departures balance.",
        unit="share",
        ge=0,
        le=1,
    )


class Spread(Settings):
    """How far draws stray from the projection, as standard deviations.

    The defaults are sized from England's errors up to 2011. `growthgrid backtest areas` shows
    how well they cover the errors of your own history.

    Examples
    --------
    >>> from cohort import Spread
    >>> Spread(fertility=0.2, mortality=0).fertility
    0.2
    """

    fertility: float = setting(
        0.1,
        "The spread of fertility ten years on: at 0.1, two draws in three are within about 10%. "
        "The errors add up, so the spread keeps growing.",
        unit="log ratio",
        reason="Children per woman changed by up to 0.13 in the decades from 1991 to 2011.",
        ge=0,
        le=1,
    )
    mortality: float = setting(
        0.1,
        "The spread of death rates ten years on. It keeps growing too.",
        unit="log ratio",
        reason="How far ten-year falls from 1981 to 2011 were from the assumed one.",
        ge=0,
        le=1,
    )
    international: float = setting(
        0.3,
        "The spread of immigration in any year.",
        unit="log ratio",
        reason="About the part of past national errors that births and deaths do not explain.",
        ge=0,
        le=1,
    )
    migration: float = setting(
        0.006,
        "The spread of a typical area's net internal migration in any year. It is wider where "
        "there are many young adults.",
        unit="share of its people",
        reason="Makes 80% intervals cover about 80% of areas in ten-year back-tests.",
        ge=0,
        le=0.05,
    )
    area_correlation: float = setting(
        0.8,
        "The correlation between any two areas' errors in fertility, mortality and immigration.",
        reason="These mostly rise and fall nationally.",
        ge=0,
        le=1,
    )
    neighbour_correlation: float = setting(
        0.3,
        "The share of the variance of internal migration that an area has in common with those "
        "that it exchanges people with. It needs `population.flows`.",
        unit="share",
        reason="Neighbours share a housing market and an economy.",
        ge=0,
        le=1,
    )
    year_correlation: float = setting(
        0.8,
        "The correlation between one year's error in migration and the next.",
        reason="Booms and slumps last about five years.",
        ge=0,
        le=1,
    )
