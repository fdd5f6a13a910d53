"""Invented registers, with the slips that councils' have."""

import numpy as np
import pytest

from geodata import readers
from geodata.errors import InputError, collect_warnings
from geodata.source import Source
from geodata.tabular.points import on_land, strays
from geodata.vectors import read_vector

HEAD = "SiteReference,GeoX,GeoY,Hectares,MinNetDwellings"
GOOD = "A1,451200,206100,1,30\nA2,452300,207400,0.5,12\nA3,450900,205800,0.4,8"


@pytest.mark.parametrize(
    "head",
    [
        "SiteRefere,GeoX (Longitude or east grid),GeoY [North],Hectares,NetDwellin",
        "LA SITE REF,BNG_Easting,BNG_Northing,Site area (ha),MINHOMES",
        "SHLAA_REF,Eastings (Geo X),Northings (Geo Y),Total site area (hectares),Max dwellings",
        "SiteRefrence,Grid reference easting,Grid reference northing,Hectres,NetDwellingsRangeForm",
        "Brownfield Register Reference,OSGB36Easting,OSGB36Northing,AREA (HA),MinNetDwelings",
        "Site Address,X_COORD,Y_COORD,Area of Land in Hectares,Minimum number of dwellings",
    ],
)
def test_headings(table, head):
    found = table("sites", f"Brownfield register\n\n{head}\n{GOOD}")
    columns = ["site", "easting", "northing", "hectares", "dwellings"]
    assert found.loc[0, columns].tolist() == ["A1", 451_200, 206_100, 1, 30]


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("OS Grid Ref", "SP 5120 0610"),
        ("NGR", "sp512061"),
        ("Location", '"51.7513, -1.2598"'),
        ("Coordinates", "451200 206100"),
        ("geometry", '"POLYGON ((-1.26 51.751,-1.259 51.751,-1.26 51.752,-1.26 51.751))"'),
        ("GeoX,GeoY", "1°15'35.3 W,51°45'04.7 N"),
        ("GeoX,GeoY", "E 451200,N: 206100"),
    ],
)
def test_ways_of_writing_a_position(table, head, cells):
    found = table("sites", f"Ref,{head},Homes\nA,{cells},30")
    assert found.loc[0, ["easting", "northing"]].tolist() == pytest.approx(
        [451_200, 206_100], abs=60
    )


def test_a_lower_figure_of_nought_is_said(table):
    found = table("sites", f"{HEAD},NetDwellingsRangeTo\nA,451200,206100,1,0,25")
    assert found["dwellings"].tolist() == [0]
    assert "no homes are counted for A, though their ranges reach 25" in table.said


def test_a_row_number_is_not_the_dwellings(table):
    found = table("sites", "Number,Ref,GeoX,GeoY,MinNetDwellings\n1,A,451200,206100,30")
    assert found["dwellings"].tolist() == [30]


@pytest.mark.parametrize(
    ("row", "homes", "said"),
    [
        ("B,451500,206300,1,approx. 10 units", 10, "as 10"),
        ("B,451500,206300,1,10-15", 10, "lower end"),
        ("B,451500,206300,1,05-Oct", 5, "as 5"),
        ("B,451500,206300,0.3 ha,10", 10, "as 0.3"),
        ("B,206300,451500,1,10", 10, "swapped"),
        ("B,1.25 W,51.75 N,1,10", 10, "as -1.25"),
        ("B,1.25,51.75,1,10", 10, "far from the other sites: B (10 homes)"),
        ("B,45150,206300,1,10", 10, "in the sea: B (10 homes)"),
        ("Former Total,451500,206300,1,10", 10, ""),
        ("B,451500,206300,1,80 beds", 0, "no dwelling figure: B"),
        ("B,see plan,206300,1,10", 0, "no coordinates: B (10 homes)"),
        ("B,0,0,1,10", 0, "no coordinates: B (10 homes)"),
        ("B,4515000,206300,1,10", 0, "off the map: B (10 homes)"),
        ("B,451500,51.75,1,10", 0, "off the map: B (10 homes)"),
        ("B,High St,451500,206300,1,10", 0, "left out B, with more cells"),
        ("A1,451200,206100,1,30", 0, "repeat an earlier row: A1 (30 homes)"),
        (",,,Total,55", 0, "the total is given as 55, and the other rows add up to 50"),
        (",,,1.9,50", 0, "row 5"),
    ],
)
def test_one_bad_row_costs_at_most_one_site(table, row, homes, said):
    found = table("sites", f"{HEAD}\n{GOOD}\n{row}")
    assert found["site"].tolist()[:3] == ["A1", "A2", "A3"]
    assert found["dwellings"].sum() == 50 + homes
    assert said in table.said


def test_a_bad_year_costs_one_site(table):
    found = table("sites", "site,x,y,homes,start\nA,451200,206100,3,2030\nB,451200,206200,4,soon")
    assert found["start"].tolist() == [2030]
    assert "not a year: B (4 homes)" in table.said


def test_other_coordinates_stand_in_for_bad_ones(table):
    text = """
        Ref,Easting,Northing,GeoX,GeoY,Units
        A,451200,206100,-1.2598,51.7513,1
        B,,,-1.2437,51.7629,1
        C,450900,505800,-1.2642,51.7486,1
        D,451000,206000,,,1"""
    found = table("sites", text)
    assert found["northing"].tolist() == pytest.approx(
        [206_100, 207_400, 205_800, 206_000], abs=150
    )
    assert "placed B, C (2 homes) by their other coordinates" in table.said


def test_a_swapped_list_is_turned_whole_though_part_of_it_falls_on_land(table):
    rows = [(400_000, 330_000), (402_000, 331_000), (410_000, 316_000), (412_000, 314_000)]
    rows += [(415_000, 312_000)]
    text = "\n".join(f"S{n},{y},{x},1,5" for n, (x, y) in enumerate(rows))
    found = table("sites", f"{HEAD}\n{text}")
    assert found["easting"].tolist() == [x for x, _ in rows]


def test_our_own_columns_and_a_given_system_are_trusted(table):
    text = "site,{},{},dwellings\nA,108200,480100,5"
    assert table("sites", text.format("easting", "northing"))["easting"][0] == 108_200
    assert "may be swapped" in table.said
    assert table("sites", text.format("x", "y"), crs="EPSG:27700")["easting"][0] == 108_200


def test_an_unknown_system_is_refused(table):
    with pytest.raises(InputError, match="set crs"):
        table("sites", f"{HEAD}\nA,620000,5734000,1,5\nB,621000,5735000,1,5")


def test_a_wide_district_has_no_strays():
    x = np.array([0, 1, 2, 1, 28, 29, 15]) * 1000.0
    assert not strays(x, x * 0).any()


def test_the_coast_holds_every_district_of_great_britain(data):
    import shapely

    source = Source(file=data / "geo/lad/topo.json", layer="ltla")
    with collect_warnings():
        shapes = read_vector(source, crs="EPSG:27700").geometry
    x, y = shapely.get_coordinates(shapes.to_numpy()).T
    irish = (x < 190_000) & (y > 400_000) & (y < 625_000)
    assert np.c_[x, y][~on_land(x, y) & ~irish].round(-3).tolist() == []


def test_outlines_need_no_dwellings(data):
    with collect_warnings():
        found = readers.read_sites(data / "sites/east_suffolk_waveney.geojson", outlines=True)
    assert (len(found), found["site"][0]) == (26, "WLP7.4")
    assert found["dwellings"].isna().all()
    assert found["hectares"].sum() == pytest.approx(96, abs=1)
