"""Studies that `growthgrid new` writes from the real files, built and run."""

import re
import shutil
import tomllib

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import growthgrid
from geodata.align import coverage_on
from geodata.errors import collect_warnings
from geodata.source import Source
from geodata.vectors import read_vector

pytestmark = pytest.mark.xdist_group("new")
LEEDS, NORTH_DEVON, RUTLAND = "E08000035", "E07000043", "E06000017"
#: The smallest, two without ratios or flows of their own, a recoded one and a merged one.
AWKWARD = "City of London", "Isles of Scilly", "E08000038", "Cumberland", "Tower Hamlets"


def table(study, stem):
    return pd.read_csv(study.parent / "inputs" / f"{stem}.csv")


def run(study, *scenarios):
    with collect_warnings() as warnings:
        return growthgrid.run(study, scenarios=scenarios or None), warnings


def areas(results, scenario):
    return results.scenarios[scenario].areas.table.set_index(["area", "year"])


def copy_of(study, folder):
    shutil.copytree(study.parent, folder / "study")
    return folder / "study" / study.name


@pytest.fixture(scope="module")
def leeds(new_study):
    return new_study("--area", "Leeds")


@pytest.fixture(scope="module")
def leeds_run(leeds):
    return run(leeds)


@pytest.fixture(scope="module")
def rutland(new_study, data):
    return new_study("--area", "Rutland", "--osm", data / "land/rutland-latest.osm.pbf")


def test_the_base_year_is_the_published_one(leeds, leeds_run):
    base = areas(leeds_run[0], "baseline").xs(2024, level="year")
    people = base["population"]
    assert [people[LEEDS], people[NORTH_DEVON], people.sum()] == [845_189, 101_222, 58_620_101]
    assert base.loc[LEEDS, "dwellings"] == pytest.approx(373_770)
    assert base["dwellings"].sum() == pytest.approx(25_562_320, abs=200)
    zones = leeds_run[0].scenarios["baseline"].zones.table.query("year == 2024")
    assert len(zones) == 107
    assert zones[["population", "dwellings"]].sum().tolist() == pytest.approx([845_189, 373_770])
    assert table(leeds, "zone_dwellings").query("year == 2024")["dwellings"].sum() == 373_770


def test_the_history_has_the_totals_published_with_2024(leeds, data):
    book = data / "estimates/mye24tablesuk.xlsx"
    published = pd.read_excel(book, "MYE4", header=7, index_col=0, engine="calamine")
    history = table(leeds, "population").drop(columns="sex").groupby(["area", "year"]).sum()
    totals = history.sum(axis="columns").unstack().rename(columns="Mid-{}".format)
    assert totals.shape == (296, 11)
    assert (totals == published.loc[totals.index, totals.columns]).all(axis=None)


def test_each_scenario_builds_what_it_says(leeds_run):
    results, warnings = leeds_run
    assert (list(results.scenarios), warnings) == (["baseline", "trend", "standard-method"], [])
    built = {
        name: areas(results, name).loc[LEEDS, "dwellings"].diff()[1:] for name in results.scenarios
    }
    assert built["baseline"].to_numpy() == pytest.approx(np.mean([3398, 3015, 3238, 2697, 4327]))
    # The ratio's mean for 2020 to 2024 is 6.79.
    assert built["standard-method"].to_numpy() == pytest.approx(
        0.008 * 373_770 * (1 + 0.95 * (6.79 - 5) / 5), rel=0.002
    )
    assert built["trend"].std() > 10


def test_the_first_notes_say_how_far_to_trust_each_level(leeds):
    study = tomllib.loads(leeds.read_text("utf-8"))
    for level, note in zip(("council", "zone", "hectare"), study["notes"], strict=False):
        assert re.match(rf"How far to trust a {level}: .*\d%.* against \d", note)
    assert study["uncertainty"]["delivery"] > 0.2


def test_the_notes_say_what_is_modelled_or_old(leeds):
    study = tomllib.loads(leeds.read_text("utf-8"))
    notes = " ".join(study["notes"])
    for words in (
        "Sex by age in zones is modelled",
        "Headship rates are old",
        "2011 census",
        "Lakes",
    ):
        assert words in notes
    assert (study["format"], study["base_year"]) == (2, 2024)


def test_modelled_communal_residents_are_students_in_halls_and_men_in_prisons(leeds):
    names = gpd.read_file(leeds.parent / "inputs/zones.gpkg").set_index("zone")["name"]
    communal = table(leeds, "zone_communal").assign(name=lambda t: t["zone"].map(names))

    def share(zone, query):
        rows = communal[communal["name"].str.contains(zone)]
        return rows.query(query)["population"].sum() / rows["population"].sum()

    assert share("University", "age in ('15-19', '20-24')") > 0.8
    assert share("Armley & New Wortley", "sex == 'male'") > 0.8


def test_the_commented_lines_add_a_plan_and_its_sites(rutland, tmp_path):
    study = copy_of(rutland, tmp_path)
    text, mark, example = study.read_text("utf-8").partition("# [scenarios.local-plan]")
    study.write_text(text + re.sub("(?m)^# ", "", mark + example), "utf-8")
    (study.parent / "inputs/trajectory.csv").write_text(f"area,year,homes\n{RUTLAND},2025-26,500\n")
    (study.parent / "inputs/sites.csv").write_text(
        "site,easting,northing,dwellings\nInvented Farm,483000,313500,300\n"
    )
    results, _ = run(study, "local-plan")
    built = areas(results, "local-plan").loc[RUTLAND, "dwellings"].diff()
    assert built[[2025, 2026, 2027]].round().tolist() == [112, 500, 112]
    land = results.scenarios["local-plan"].land
    assert land.development[land.grid.cell_of(483_000, 313_500)] == 2


def test_nothing_is_built_on_rutland_water(rutland, tmp_path):
    lake = Source(file=rutland.parent / "inputs/water.gpkg", where={"name": "Rutland Water"})
    study = copy_of(rutland, tmp_path)
    drawn = """
[scenarios.lakeside]
land.attractors.lake = { file = "inputs/water.gpkg", where.name = "Rutland Water", weight = 99 }
land.constraints.habitats = false
land.constraints.flood_zone_3 = false
balancing.homes = [{ areas = ["councils"], add = 1000 }]
[scenarios.on-the-lake]
extends = "lakeside"
land.constraints.water = false
"""
    study.write_text(study.read_text("utf-8") + drawn, "utf-8")
    results, _ = run(study, "standard-method", "lakeside", "on-the-lake")
    wet = coverage_on(lake, results.scenarios["lakeside"].land.grid)
    assert wet.sum() == pytest.approx(1131, rel=0.01)
    taken = [wet[one.land.development == 2].sum() for one in results.scenarios.values()]
    assert taken[:2] == [0, 0] and taken[2] > 10


def test_an_extract_gives_roads_railways_and_names(rutland):
    def values(stem, column):
        return set(gpd.read_file(rutland.parent / f"inputs/{stem}.gpkg")[column])

    assert {"trunk", "primary", "tertiary"} <= values("osm_roads", "highway")
    assert values("osm_railways", "railway") == {"rail"}
    assert "Oakham" in values("osm_stations", "name") & values("places", "name")
    study = tomllib.loads(rutland.read_text("utf-8"))
    assert "green_space" in study["land"]["constraints"]
    assert "OpenStreetMap" in study["credits"][-1] and "unknown" not in " ".join(study["notes"])


def test_an_extract_of_somewhere_else_is_noticed(cli, data, new_study, tmp_path, monkeypatch):
    monkeypatch.setenv("GROWTHGRID_CACHE", str(new_study.cache))
    flags = "--osm", data / "land/rutland-latest.osm.pbf", "--from", data
    assert "covers Leeds" in cli("new", tmp_path / "a", "--area", "Leeds", *flags).err
    done = cli("new", tmp_path / "a", "--area", "Rutland", "Melton", *flags)
    assert done.code == 0 and re.search(r"does not reach \d of the 11 zones", done.err)


def test_maps_name_the_towns_and_the_largest_first(leeds, rutland):
    named, mapped = (gpd.read_file(one.parent / "inputs/places.gpkg") for one in (leeds, rutland))
    morley = named.set_index("name").geometry["Morley"]
    assert (morley.x, morley.y) == pytest.approx((426_500, 427_700), abs=1000)
    assert mapped["place"].iloc[[0, -1]].tolist() == ["town", "village"]


def test_awkward_councils_run_without_a_warning_and_build_in_no_tidal_water(new_study):
    study = new_study("--area", *AWKWARD[:2], "--horizon", 2030), new_study("--area", *AWKWARD[2:])
    for one in study:
        results, warnings = run(one, "baseline", "standard-method")
        assert warnings == []
        zones = results.scenarios["baseline"].zones.table.groupby(["area", "year"])["population"]
        expected = areas(results, "baseline")["population"][zones.sum().index]
        assert zones.sum().to_numpy() == pytest.approx(expected.to_numpy())
        land = results.scenarios["standard-method"].land
        wet = coverage_on(Source(file=one.parent / "inputs/tidal_water.tif"), land.grid) > 0.5
        assert wet.any() and not (land.development[wet] == 2).any()


def test_synthetic_households_have_the_mix_of_census_2021(cli, rutland, tmp_path):
    done = cli("synthesise", rutland, "--year", 2024, "--out", tmp_path)
    assert done.code == 0 and "Warning" not in done.err
    homes = pd.read_parquet(next(tmp_path.rglob("households.parquet"))).query("kind == 'private'")
    assert len(pd.read_parquet(next(tmp_path.rglob("people.parquet")))) == 41_443
    counted = table(rutland, "census_tenure").groupby("tenure")["count"].sum()
    shares = homes["tenure"].value_counts(normalize=True)[counted.index]
    assert shares.to_numpy() == pytest.approx((counted / counted.sum()).to_numpy(), abs=0.01)


@pytest.mark.parametrize(("zoning", "count", "prefix"), [("lsoa", 488, "E01"), ("ward", 33, "E05")])
def test_finer_and_coarser_zones_hold_the_same_people(new_study, zoning, count, prefix):
    study = new_study("--area", "Leeds", "--zones", zoning, "--horizon", 2026)
    results, warnings = run(study, "baseline")
    zones = results.scenarios["baseline"].zones.table.query("year == 2024")
    assert (zones["zone"].str.startswith(prefix).sum(), warnings) == (count, [])
    assert table(study, "zone_population")["population"].sum() == pytest.approx(845_189, abs=2)
    assert gpd.read_file(study.parent / "inputs/zones.gpkg").area.sum() == pytest.approx(
        552e6, rel=0.02
    )


def test_real_substation_areas_hold_their_output_areas_people(leeds, data, tmp_path):
    file = data / "catchments/npg-primaries-polygons-unique-2023_BGC.geojson"
    study = copy_of(leeds, tmp_path)
    section = f"\n[catchments.primaries]\nfile = '{file}'\ncolumns.catchment = 'PRIMARYNM'\n"
    study.write_text(study.read_text("utf-8") + section, "utf-8")
    results, _ = run(study, "baseline")
    found = results.scenarios["baseline"].tables["catchments_primaries"].query("year == 2024")
    found = found.set_index("catchment")["population"]
    with collect_warnings():
        shapes = read_vector(file, crs="EPSG:27700")
    centres = gpd.read_file(study.parent / "inputs/residents.gpkg")
    counted = centres.sjoin(shapes).groupby("PRIMARYNM")["people"].sum()
    assert found.sum() == pytest.approx(845_189) and len(counted) > 60
    assert (found[counted.index] / counted - 1).abs().median() < 0.05
    assert (
        found[counted.index] / 845_189 / (counted / centres["people"].sum()) - 1
    ).abs().median() < 0.035
