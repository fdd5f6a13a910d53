"""A study's sharing among zones, run again and again on the land that one whole run offered."""

from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cohort.small_area import ZoneSettings
from cohort.small_area.draws import building_luck, people_luck
from cohort.small_area.past import stock_without_land
from cohort.small_area.people import project_zones
from cohort.small_area.spreading import spread_homes
from growthgrid.pipeline import chain
from growthgrid.stages.areas import projection
from growthgrid.stages.land.building import supply
from growthgrid.stages.zones import homes
from growthgrid.study.file import read_study


class Recorded:
    """Land that gives, in each year, the answers that the real land gave when first asked."""

    def __init__(self, land: Any) -> None:
        self._land, self._answers = land, {}

    def __getattr__(self, name: str) -> Any:
        if not callable(real := getattr(self._land, name)):
            return real

        def answer(step: int, *more: Any) -> Any:
            if (name, step) not in self._answers:
                self._answers[name, step] = deepcopy(real(step, *more))
            return self._answers[name, step]

        return answer


class Replay:
    """The zones' people in a scenario's last year, under any settings."""

    def __init__(self, study: Path, scenario: str) -> None:
        job = chain.prepare(read_study(study), [scenario])[scenario]
        inputs, people = job.inputs, job.inputs.people
        areas = projection.project(people, job.plan, None, None)
        placed = homes.place(
            inputs.zones, None, inputs.sites, people.population, areas, people.derived
        )
        self.base, self.known, self.nest = inputs.zones.base, inputs.zones.known, placed.nest
        self.start, self.totals = placed.homes.dwellings[0], placed.planned
        self.years = np.array(areas.years)[[0, -1]]
        self.areas = {
            area: areas.population[[0, -1], areas.areas.get_loc(area)] for area in self.nest.areas
        }
        self.land = Recorded(supply(inputs.land, inputs.sites, self.start, None))
        self.people(inputs.zones.settings)

    def people(
        self, settings: ZoneSettings, spread: dict | None = None, seed: int = 0
    ) -> np.ndarray:
        """By zone. With a `spread`, it is one draw."""
        base, in_building, in_people = self.base, None, None
        if spread:
            rng, steps = np.random.default_rng(seed), len(self.known)
            in_building = building_luck(base, steps, spread["zone_homes"], settings.settling, rng)
            in_people = people_luck(base, steps, spread["zone_people"], rng)[[0, -1]]
        shared = spread_homes(
            base, self.start, self.known, self.totals, self.land, settings, None, in_building
        )
        people = project_zones(base, self.years, self.areas, shared.dwellings, settings, in_people)
        return people[-1].sum((1, 2))

    def people_without_land(self, settings: ZoneSettings) -> np.ndarray:
        """By zone, as `growthgrid downscale` shares them."""
        growth = {
            area: np.linspace(1, people[1].sum() / people[0].sum(), len(self.known))
            for area, people in self.areas.items()
        }
        homes = stock_without_land(self.base, self.start, growth, settings)
        return project_zones(self.base, self.years, self.areas, homes, settings)[-1].sum((1, 2))

    def errors(self, people: np.ndarray, truth: pd.Series) -> np.ndarray:
        """Relative errors in the zones of `truth`, once each area is scaled to its census."""
        at = self.base.codes.get_indexer(truth.index)
        area = self.nest.area[at]
        scale = np.bincount(area, truth)[area] / np.bincount(area, people[at])[area]
        return people[at] * scale / truth.to_numpy() - 1
