"""A synthetic population: every person of a projected year, in a household."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cohort.synthesis.census import Census, check_census
from cohort.synthesis.communal import UNHOUSED, establishments, rows_by_zone
from cohort.synthesis.controls import PEOPLE, Controls
from cohort.synthesis.forming import Demand, Types, form_households
from cohort.synthesis.gaps import AgeGaps
from cohort.synthesis.joining import join, lay_out
from cohort.synthesis.placing import newest
from cohort.synthesis.records import Records
from cohort.synthesis.rounding import Floats, Ints
from cohort.synthesis.settings import SynthesisSettings
from cohort.synthesis.tally import Tally
from cohort.synthesis.zone import house, private_people
from geodata.arguments import checked
from geodata.arithmetic import ratio
from geodata.display import Summarised
from geodata.errors import InputError, listed, warn

FITTING = "households whose members fit"
#: The user is told if a smaller share of households than this have members that fit.
_GOOD_FIT = 0.99


@dataclass(frozen=True)
class Synthetic(Summarised):
    """Linked tables of people and households, and how well each margin was met.

    Attributes
    ----------
    people : pandas.DataFrame
        A row for each person, with their `household`.
    households : pandas.DataFrame
        A row for each household, with its zone and its attributes.
    margins : pandas.DataFrame
        Each total that was aimed at, beside the one that was made.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.synthesis import Census, synthesise
    >>> table = pd.DataFrame({"zone": ["a"], "composition": "one_person", "size": 1, "count": 20})
    >>> census = Census({"composition by size": table})
    >>> rows = pd.MultiIndex.from_product([["female", "male"], range(91)], names=["sex", "age"])
    >>> people = rows.to_frame(index=False).assign(zone="a", area="A", year=2021)
    >>> people["population"] = people["age"].between(40, 49) * 1.0
    >>> made = synthesise(census, people)
    >>> made.people["household"].nunique()
    20
    """

    people: pd.DataFrame
    households: pd.DataFrame
    margins: pd.DataFrame


@checked
def synthesise(
    census: Census,
    people: pd.DataFrame,
    homes: pd.DataFrame | None = None,
    *,
    year: int | None = None,
    settings: SynthesisSettings | None = None,
    random_seed: int = 0,
    step: Callable[[str, int, int], None] | None = None,
) -> Synthetic:
    """Make whole people and households that agree with a census and a projection.

    Parameters
    ----------
    census : Census
        The tables of their attributes.
    people : pandas.DataFrame
        `zone, area, year, sex, age, population` in single ages, as `downscale` gives them. Its
        first year is the base.
    homes : pandas.DataFrame, optional
        `zone, year, households` and perhaps `dwellings`, for both years. Without it, the census's
        households grow with the people.
    year : int, optional
        The year to make; by default the last of `people`.
    settings : SynthesisSettings, optional
        How households change over time, and who is put in them.
    random_seed : int, default 0
        The same seed gives the same people.
    step : callable, optional
        Told of progress, as `step(what, done, total)`.

    Returns
    -------
    Synthetic
        The people, their households, and how well each margin was met.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.synthesis import Census, synthesise
    >>> table = pd.DataFrame({"zone": ["a"], "composition": "one_person", "size": 1, "count": 20})
    >>> census = Census({"composition by size": table})
    >>> rows = pd.MultiIndex.from_product([["female", "male"], range(91)], names=["sex", "age"])
    >>> people = rows.to_frame(index=False).assign(zone="a", area="A", year=2021)
    >>> people["population"] = people["age"].between(40, 49) * 1.0
    >>> made = synthesise(census, people)
    >>> len(made.people), len(made.households)
    (20, 20)
    """
    settings = settings or SynthesisSettings()
    controls = Controls.build(people, homes, year)
    run = _Run(census, controls, settings, random_seed)
    for done, (area, zones) in enumerate(controls.members.items()):
        if step:
            step(f"Synthesising {area}", done, len(controls.members))
        run.area(area, zones)
    result = Synthetic(*run.records.tables(), run.tally.table())
    _warn_of_misses(result, run.census_year, list(run.homes_layout.counts))
    return result


class _Run:
    """What the zones of one synthesis share."""

    def __init__(
        self, census: Census, controls: Controls, settings: SynthesisSettings, seed: int
    ) -> None:
        self.controls, self.settings, self.seed, self.tally = controls, settings, seed, Tally()
        self.census_year = settings.census_year or controls.base_year
        zones, ages = controls.area_of.index, controls.people.shape[2]
        if ages <= settings.adult_age + settings.parent_gap:
            raise InputError(f"The people's top age is {ages - 1}. Give single ages into old age.")
        self.homes_layout = check_census(census, controls.area_of, settings)
        people = {PEOPLE: controls.table()} | census.people
        self.people_layout = lay_out(people, controls.area_of, ages=ages)
        self.gaps = AgeGaps.build(census.age_gaps, ages, settings)
        self.communal = rows_by_zone(census.communal)
        self.unoccupied = None
        if census.unoccupied is not None:
            counts = census.unoccupied.groupby("zone")["count"].sum()
            self.unoccupied = counts.reindex(zones, fill_value=0).to_numpy(float)

        persons, kinds = self.people_layout.kinds, self.homes_layout.kinds
        self.cell = (persons["sex"] == "male").to_numpy() * ages + persons["age"].to_numpy()
        self.group = pd.factorize(persons.get("ethnic_group", persons["age"] * 0))[0]
        self.type, types = _distinct(kinds[["composition", "size"]])
        self.dwelling, dwellings = _distinct(kinds.drop(columns=["composition", "size"]))
        self.types = Types.build(types, settings)
        self.records = Records(controls.area_of, persons, dwellings, types["composition"], {}, {})
        self.at_census = self._census_households()

    def _rng(self, *names: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *(zlib.crc32(name.encode()) for name in names)])

    def _census_households(self) -> dict[int, Ints]:
        found: dict[int, Ints] = {}
        for area, zones in self.controls.members.items():
            members, agreed = join(self.homes_layout, zones, self._rng("households", area))
            self.tally.add_tables(self.homes_layout, zones, members, agreed, self.census_year)
            found |= dict(zip(zones.tolist(), members, strict=True))
        if not any(len(kinds) for kinds in found.values()):
            raise InputError("The census counts no households in these zones. Add them.")
        return found

    def area(self, area: str, zones: Ints) -> None:
        """Make the people and households of an area's zones."""
        members, agreed = join(self.people_layout, zones, self._rng("people", area))
        self.tally.add_tables(self.people_layout, zones, members, agreed, self.controls.year)
        kinds = np.concatenate([self.at_census[zone] for zone in zones])
        kinds = kinds if len(kinds) else np.concatenate(list(self.at_census.values()))
        dwellings = np.unique(self.dwelling[kinds])
        mix = self._matrix(kinds, dwellings).astype(float)
        for zone, persons in zip(zones.tolist(), members, strict=True):
            self._zone(zone, persons, dwellings, mix)

    def _matrix(self, kinds: Ints, dwellings: Ints) -> Ints:
        counts = np.zeros((len(dwellings), len(self.types.size)), np.int64)
        np.add.at(counts, (np.searchsorted(dwellings, self.dwelling[kinds]), self.type[kinds]), 1)
        return counts

    def _zone(self, zone: int, persons: Ints, dwellings: Ints, mix: Floats) -> None:
        """Make one zone. `mix` is its area's households by (`dwellings`, type) at the census."""
        controls, settings, code = self.controls, self.settings, self.controls.area_of.index[zone]
        rng, rows = self._rng("zone", code), self.communal.get(code, [])
        before, people = controls.base_people[zone], controls.people[zone]
        communal, earlier = establishments(rows, before, people, settings, rng)
        now = private_people(people, communal).sum(0).astype(float)
        then = now if controls.year == controls.base_year else before.sum(0) - earlier
        census = self._matrix(self.at_census[zone], dwellings)
        usual_size = float(mix.sum(0) @ self.types.size / mix.sum())
        first, wanted = controls.households(
            zone, int(census.sum()), int(then.sum()), int(now.sum()), usual_size
        )
        count = min(wanted, int(now[settings.adult_age :].sum()))

        years = controls.base_year - self.census_year, abs(controls.year - self.census_year)
        demand = Demand(first, then), Demand(count, now)
        formed = form_households(census, mix, *demand, self.types, years, settings, rng)
        formed = replace(formed, dwelling=dwellings[formed.dwelling])
        who = people, self.cell[persons], self.group[persons]
        housed = house(*who, formed, communal, self.types, self.gaps, settings, rng)

        empty_before, empty = self._empty(zone, first, count)
        own = (census if census.any() else mix).sum(1)
        vacant = rng.choice(dwellings, empty, p=own / own.sum())
        added = count + empty - first - empty_before
        new = newest(
            np.append(formed.dwelling, vacant), dwellings.repeat(census.sum(1)), added, rng
        )
        self.records.add(zone, persons, housed, vacant, new)
        residents = len(communal.cell), len(housed.communal.cell), communal.wanted
        self.tally.add("households by zone", controls.year, wanted, count)
        self.tally.add("communal residents", controls.year, *residents)
        self.tally.add(FITTING, controls.year, count, housed.fitting)

    def _empty(self, zone: int, first: int, last: int) -> tuple[int, int]:
        """Unoccupied dwellings beside these households, in the base year and the year wanted."""
        if self.unoccupied is None:
            return self.controls.unoccupied(zone, first, last)
        share = float(ratio(self.unoccupied[zone], len(self.at_census[zone])))
        return round(share * first), round(share * last)


def _distinct(table: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Number a table's distinct rows, and list them."""
    if table.columns.empty:
        return np.zeros(len(table), np.int64), table.iloc[:1]
    number = table.groupby(list(table.columns), observed=True, sort=False).ngroup().to_numpy()
    return number, table.drop_duplicates(ignore_index=True)


def _warn_of_misses(result: Synthetic, census_year: int, census_tables: list[str]) -> None:
    margins = result.margins.set_index("margin")
    fitting, rest = margins.loc[FITTING], margins.drop(FITTING)
    if moved := [name for name in census_tables if margins["reconciled"][name] > 0]:
        warn(
            f"{listed(moved)}: scaled or rounded to agree with the tables before. See the margins."
        )
    if len(missed := rest.index[rest["error"] > 0]):
        warn(f"Not every count could be met in {listed(missed)}. See the margins.")
    if fitting["achieved"] < _GOOD_FIT * fitting["target"]:
        warn(
            f"Only {fitting['achieved'] / fitting['target']:.1%} of households have members that "
            f"fit their composition. The households of {census_year} suit the people badly."
        )
    homes = result.households[result.households["communal_type"] == UNHOUSED]
    if len(homes):
        warn(
            f"{homes['size'].sum():,} people in {listed(homes['zone'])} fit in no household, "
            f'and are in establishments of type "{UNHOUSED}". Check the households there.'
        )
