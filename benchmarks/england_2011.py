"""A study of English authorities as it could have been written in 2011, and what then happened.

Nothing in its baseline is dated after mid-2011 but the constraint layers and the built land of
2013. It has no stations, for want of a list that is so old. Its recent building is each LSOA's gain
in households from 2001 to 2011.
"""

import json
from dataclasses import replace
from pathlib import Path

import england_cells
import fit_land_model
import numpy as np
import pandas as pd
from england_history import CONTEXT
from geopandas import GeoDataFrame, points_from_xy
from rasterio.transform import xy

from geodata.writing import write_table
from growthgrid.datasets.england import (
    boundaries,
    censuses,
    households,
    land,
    migration,
    population,
)
from growthgrid.datasets.england import small_area_data as published
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.current import accuracy, land_model, shapes
from growthgrid.datasets.england.current import land as current_land
from growthgrid.datasets.england.households import BANDS

START, END = 2011, 2021
#: The zone model as fitted on the first of these halves.
HALF = Path(__file__).with_name("zones_half.json")
FITTED_ON, HELD_OUT = CONTEXT.areas[::2], CONTEXT.areas[1::2]

STUDY = """\
format = 2
name = "England from 2011"
base_year = 2011
horizon = 2021

[areas]
boundaries = "inputs/areas.gpkg"

[population]
history = "inputs/population.parquet"
components = "inputs/components.parquet"
flows = "inputs/flows.parquet"
external = ["W92000004", "S92000003", "N92000002"]

[households]
headship = "inputs/headship.parquet"
communal = "inputs/communal.parquet"
base_households = "inputs/base_homes.parquet"
base_dwellings = "inputs/base_homes.parquet"

[balancing]
lead = "homes"
homes = [{ file = "inputs/homes_built.parquet", extend = ["2006-07", "2010-11"] }]

[scenarios.people-known]
population.controls = "inputs/population_after.parquet"
balancing.headship_share = 1

[scenarios.people-lead]
population.controls = "inputs/population_after.parquet"
balancing.lead = "none"
balancing.homes = []

[zones]
boundaries = "inputs/zones.gpkg"
population = "inputs/zone_population.parquet"
dwellings = "inputs/zone_dwellings.parquet"
communal = "inputs/zone_communal.parquet"
history = "inputs/zone_history.parquet"
"""
LAND_MODEL = """\
[land.model]
table = "inputs/land_model.csv"
people = "inputs/people.parquet"
recent = "inputs/recent_homes.parquet"
recent_years = 10
"""


def write(folder: Path, zoned: list[str]) -> Path:
    """Write the study, with zones and land in these areas. All England's areas are projected."""
    context = replace(CONTEXT, inputs=folder / "inputs", chosen=tuple(zoned), base_year=START)
    context.inputs.mkdir(parents=True)
    boundaries.prepare(context)
    counts = censuses.lsoa_counts(context)
    for stem, table in (_areas(context, counts) | _zones(context, counts)).items():
        write_table(table, context.inputs / f"{stem}.parquet")
    half = json.loads(HALF.read_text(encoding="utf-8"))
    fits = f"{_keys(half['zones'])}\n{accuracy.SECTION}{_keys(half['uncertainty'])}"
    (folder / "study.toml").write_text(STUDY + fits + _land(context, counts), encoding="utf-8")
    return folder / "study.toml"


def _keys(values: dict) -> str:
    """Numbers, and tables of numbers, as lines of TOML."""
    return "".join(
        f"{key} = {json.dumps(value, separators=(', ', ' = '))}\n" for key, value in values.items()
    )


def _areas(context: Context, counts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    history = population.read_history(context)
    base = history[history["year"] == START]
    headship, communal = households.schedules(context, START)
    ages = [*(f"{first}-{first + 4}" for first in BANDS[:-1]), f"{BANDS[-1]}+"]
    band = (base["age"] // 5).clip(upper=len(BANDS) - 1)
    residents = base.groupby(["area", band])["population"].sum().unstack().set_axis(ages, axis=1)
    residents = (residents * communal).rename_axis(columns="age").stack().rename("population")
    homes = counts.groupby("area")["households2011"].sum()
    return {
        "population": history[history["year"].between(START - 10, START)],
        "population_after": history[history["year"].between(START + 1, END)],
        "components": population.read_totals(context).query("year <= @START"),
        "flows": migration.census_moves(context, base.groupby("area")["population"].sum())[0],
        "headship": pd.DataFrame({"age": ages, "rate": headship}),
        "communal": residents.reset_index(),
        "base_homes": pd.DataFrame({"households": homes, "dwellings": homes}).reset_index(),
        "building_record": land_model.record(context, range(START - 9, START + 1)),
        "homes_built": households.homes_built(context, range(START - 4, START + 1)),
    }


def _zones(context: Context, counts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    zones = context.zones[["zone", "area"]].assign(year=START)
    past = counts.groupby("msoa").sum(numeric_only=True).loc[zones["zone"]].rename_axis("zone")
    homes = pd.DataFrame({year: past[f"households{year}"] for year in (2001, START)})
    communal = published.communal_residents(context.path).loc[zones["zone"]]
    later = censuses.msoas(context).people.query("year == @END")
    return {
        "zone_population": zones.merge(
            published.tidy(published.census_people(context.path), "population")
        ),
        "zone_population_after": later[later["zone"].isin(zones["zone"])],
        "zone_history": past["people2001"].rename("population").reset_index().assign(year=2001),
        "zone_dwellings": published.tidy(homes.rename_axis(columns="year"), "dwellings"),
        "zone_communal": published.tidy(communal, "population").query("population > 0"),
    }


def _land(context: Context, counts: pd.DataFrame) -> str:
    """The layers of `growthgrid new`, with the land model that was fitted on alternate areas."""
    inputs, grid = context.inputs, england_cells.GRID
    constraints = land.write_constraints(context)
    land.write_layer(
        context, "built", england_cells.PERIODS[0].built, grid, land.LAYERS["built"][1]
    )
    table = pd.read_csv(fit_land_model.HALF)
    write_table(land.without_constraints(table), inputs / "land_model.csv")
    for stem, values in (
        ("people", england_cells.people()),
        ("homes_after", england_cells.PERIODS[0].postcodes),
    ):
        x, y = xy(grid.transform, *np.nonzero(values))
        points = GeoDataFrame(
            {"people": values[values > 0]}, geometry=points_from_xy(x, y), crs=grid.crs
        )
        points.to_parquet(inputs / f"{stem}.parquet")
    old = pd.read_csv(context.path(censuses.LSOA_CHANGES)).groupby("LSOA21CD")["LSOA11CD"].first()
    lsoas = shapes.lsoas(england_cells.CONTEXT)
    lsoas = lsoas[["geometry"]].dissolve(lsoas["lsoa"].map(old))
    lsoas["dwellings"] = counts["households2011"] - counts["households2001"]
    lsoas.reset_index(drop=True).to_parquet(inputs / "recent_homes.parquet")
    infill = fit_land_model.fit_infill(np.arange(0, len(CONTEXT.areas), 2))
    curve = "".join(
        f"{key} = {getattr(infill, key):.3f}\n" for key in ("usual", "scarcity", "density")
    )
    curve += 'record = "inputs/building_record.parquet"\n'
    model = LAND_MODEL + land.write_protected(context)
    return f"\n{current_land.GRID}\n{constraints}\n{model}\n[land.estimated_infill]\n{curve}"
