"""The [population] section: the files of the cohort projection, and its assumptions."""

from cohort.assumptions import Assumptions
from geodata.settings import setting
from geodata.source import Source
from growthgrid.study.official import Sources


class Population(Assumptions):
    """The cohort projection. Only `history` is needed; each further file deepens it.

    The components are `births`, `deaths`, `internal_in`, `internal_out`, `international_in` and
    `international_out`. A table holds any of them as columns. An age is the age at the end of
    the year, but for births it is the mother's.
    """

    history: Source = setting(
        ...,
        "People by `area, year, sex, age`, up to the base year, in single ages or five-year bands. "
        "Later years are not used.",
    )
    areas: list[str] = setting(
        list,
        "Model only these areas or groups. The history's other areas are their context, "
        "so they are projected as they would be among them.",
    )
    components: Source | None = setting(
        None,
        "Past counts of the components by `area, year`, and by `sex, age` if you have them. "
        "Years may be missing.",
    )
    flows: Source | None = setting(
        None,
        "Moves by `origin, destination` in any one year. They say which areas an area's leavers go "
        "to. Without them, all pairs of areas are equally close.",
    )
    schedules: Source | None = setting(
        None, "Standard rates of the components by `sex, age`, in place of the model schedules."
    )
    national: Sources = setting(
        list,
        "A national projection, which sets the nation's fertility, mortality and international "
        "migration; areas keep their differences. An ONS workbook as published, or counts of "
        "`population` and any components by `year`, and optionally `sex, age`. Several are summed.",
    )
    trends: Source | None = setting(
        None,
        "A national index of components by `year`, and optionally `sex, age`. Local rates move "
        "in step with it from the base year.",
    )
    rates: Source | None = setting(
        None,
        "Future rates per person, in place of the estimated ones, by any of `area, year, sex, "
        "age`. Years between those given are interpolated, and the last is held.",
    )
    counts: Source | None = setting(
        None,
        "Known or assumed counts, such as births since the base year, by `area` (or group) and "
        "any of `year, sex, age`. They override the model in the years given.",
    )
    special: Source | None = setting(
        None,
        "Students, forces or prisoners by `area, sex, age`, and optionally `year`. They are part "
        "of the history, and keep their ages in place of growing older.",
    )
    controls: Source | None = setting(
        None,
        "Totals that the principal projection must reach: `area` (or group), `year`, "
        "`population`, and optionally `sex, age`.",
    )
