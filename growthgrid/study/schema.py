"""The top level of a study file."""

from typing import Annotated, Any, Literal

from pydantic import StringConstraints, model_validator

from geodata.settings import Settings, setting
from growthgrid.study.areas import Areas
from growthgrid.study.balancing import Balancing
from growthgrid.study.catchments import Catchment
from growthgrid.study.changes import Change
from growthgrid.study.derived import Derived, Households, Labour
from growthgrid.study.formats import with_old_defaults
from growthgrid.study.land import Land
from growthgrid.study.migration import Migration
from growthgrid.study.official import Official
from growthgrid.study.outputs import Outputs
from growthgrid.study.population import Population
from growthgrid.study.sites import Site
from growthgrid.study.synthesis import Synthesis
from growthgrid.study.transport import Transport
from growthgrid.study.uncertainty import Uncertainty
from growthgrid.study.zones import Zones

BASELINE = "baseline"
MAX_YEARS = 200

#: A name that is safe as part of a file's name on any system.
NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,59}$"
Name = Annotated[str, StringConstraints(pattern=NAME_PATTERN)]


class Study(Settings):
    """Inputs and settings, as they stand in one scenario.

    The keys are those of a study file, without its scenarios. Give a section as a dict.

    Examples
    --------
    >>> import growthgrid
    >>> population = {"history": "demo/inputs/population.csv"}
    >>> study = growthgrid.Study(format=2, base_year=2025, horizon=2030, population=population)
    >>> list(growthgrid.run(study).scenarios)
    ['baseline']
    """

    format: Literal[1, 2] = setting(
        ..., "The version of the study format. Format 1 keeps the defaults of the first release."
    )
    name: str = setting("Untitled study", "The title of the report.")
    base_year: int = setting(..., "The last observed mid-year.", unit="year", ge=1800, le=2400)
    horizon: int = setting(..., "The last projected mid-year.", unit="year", ge=1800, le=2600)
    seed: int = setting(
        0, "Seed for all random choices.", reason="Any number; it makes runs repeatable.", ge=0
    )
    split_by_parts: bool = setting(
        True,
        "Find what a scenario's homes, jobs and GVA, transport and land policy each did.",
        reason="Each part after the first costs one more projection. Turn it off, for the study "
        "or for a scenario, to save that time.",
    )
    invented: bool = setting(False, "Mark every result as coming from invented data.")
    notes: list[str] = setting(list, "Limits and assumptions, printed in the report.")
    credits: list[str] = setting(list, "Sources and licences of the data, printed in the report.")

    areas: Areas = setting(Areas, "Names, shapes, groups and old codes of the areas.")
    population: Population = setting(..., "The cohort projection.")
    official: Official | None = setting(None, "An official projection to use as the baseline.")
    households: Households | None = setting(None, "Households and dwellings.")
    labour: Labour | None = setting(None, "Labour force and jobs.")
    derived: dict[Name, Derived] = setting(dict, "Further forecasts: rates times people.")
    balancing: Balancing = setting(Balancing, "Homes and jobs targets, and whether they lead.")
    migration: Migration | None = setting(None, "The gravity model.")
    transport: Transport | None = setting(None, "Roads and railways, access and commuting.")
    changes: list[Change] = setting(list, "Changes to homes, jobs, GVA and other factors.")
    zones: Zones | None = setting(None, "Small areas.")
    sites: dict[str, Site] = setting(dict, "Named sites and new towns.")
    land: Land | None = setting(None, "The cellular model.")
    synthesis: Synthesis | None = setting(None, "Synthetic people and households.")
    catchments: dict[Name, Catchment] = setting(dict, "Polygons to give results for.")
    uncertainty: Uncertainty = setting(Uncertainty, "The spread of an ensemble.")
    outputs: Outputs = setting(Outputs, "Choices about the result files.")

    def __repr__(self) -> str:
        given = (key for key, part in self if key in self.model_fields_set and part)
        tables = [key for key in given if isinstance(getattr(self, key), Settings | dict)]
        title = f"Study {self.name!r}, {self.base_year} to {self.horizon}, format {self.format}"
        return f"{title}\n  sections   {', '.join(tables)}"

    __str__ = __repr__

    @property
    def years(self) -> range:
        """Every year from the base to the horizon."""
        return range(self.base_year, self.horizon + 1)

    @model_validator(mode="before")
    @classmethod
    def _in_its_own_format(cls, table: Any) -> Any:
        return with_old_defaults(table) if isinstance(table, dict) else table

    @model_validator(mode="after")
    def _hangs_together(self) -> "Study":
        if not 0 < self.horizon - self.base_year <= MAX_YEARS:
            raise ValueError(
                f"horizon is {self.horizon} and base_year {self.base_year}: "
                f"the horizon must be 1 to {MAX_YEARS} years after the base year"
            )
        for section in ("land", "sites", "synthesis", "catchments"):
            if getattr(self, section) and self.zones is None:
                raise ValueError(f"[{section}] needs a [zones] section: add one")
        if self.catchments and self.land is None:
            raise ValueError("[catchments] are summed from cells: add a [land] section")
        if self.land and self.zones and (policy := self.land.unmet_homes) != "report":
            needs = {
                "a [households] section: add one": self.households is None,
                'zones.method = "homes": set it': self.zones.method != "homes",
                "infill to be given as zones.infill: move land.infill there": self.land.infill
                is not None,
            }
            for need in (need for need, lacking in needs.items() if lacking):
                raise ValueError(f'land.unmet_homes = "{policy}" needs {need}')
        return self
