import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

SPEEDS = ("--class", "kind", "--speed", "motorway=120", "--speed", "Lane=40")


@pytest.fixture
def times(cli, tmp_path):
    """An invented motorway of 60 km, and a lane of 20 km from its end."""
    corners = [(400_000, 300_000), (460_000, 300_000), (460_000, 320_000)]
    shapes = [shapely.LineString(corners[:2]), shapely.LineString(corners[1:])]
    roads = gpd.GeoDataFrame({"kind": ["motorway", "lane"]}, geometry=shapes, crs=27700)
    roads.to_file(tmp_path / "roads.gpkg")
    roads.to_crs(4326).to_file(tmp_path / "roads.geojson")
    table = pd.DataFrame(corners, columns=["easting", "northing"]).assign(place=["01", "02", "03"])
    table.to_csv(tmp_path / "places.csv", index=False)

    def call(*options, network="roads.gpkg"):
        out = tmp_path / "times.csv"
        ran = cli(
            "times",
            tmp_path / "places.csv",
            "--network",
            tmp_path / network,
            "--out",
            out,
            *options,
        )
        if ran.code == 0:
            pairs = pd.read_csv(out, dtype={"origin": str, "destination": str})
            ran.minutes = pairs.set_index(["origin", "destination"])["minutes"]
        return ran

    return call


@pytest.mark.parametrize("network", ["roads.gpkg", "roads.geojson"])
def test_a_matrix_at_the_speeds_of_the_classes(times, network):
    ran = times(*SPEEDS, network=network)
    assert len(ran.minutes) == 9 and "Warning" not in ran.err
    assert ran.minutes["01"].to_dict() == pytest.approx({"01": 0, "02": 30, "03": 60}, abs=0.05)


def test_an_unknown_class_is_refused_unless_the_rest_have_a_speed(times):
    ran = times(*SPEEDS[:4])
    assert (
        ran.code == 2 and "roads.gpkg: there is no speed for the lines with kind = lane" in ran.err
    )
    assert times(*SPEEDS[:4], "--speed", "60").minutes["01", "03"] == 50
    misspelt = times("--class", "kind", "--speed", "motrway=120", "--speed", "60")
    assert "no line is of the class motrway" in misspelt.err


def test_with_no_speed_the_one_taken_is_said(times):
    ran = times()
    assert ran.minutes["01", "02"] == 60 and "60 km/h" in ran.err


def test_with_stations_the_network_is_a_railway(times, tmp_path):
    (tmp_path / "stops.csv").write_text("easting,northing\n400000,300000\n460000,320000\n")
    ran = times(*SPEEDS, "--stations", tmp_path / "stops.csv", "--wait", "5")
    assert ran.minutes["01", "03"] == 65
    assert ran.minutes["01", "02"] > 100


def test_a_place_far_from_every_line_is_reached_slowly_and_named(times, tmp_path):
    with (tmp_path / "places.csv").open("a") as file:
        file.write("340000,300000,Isle\n")
    ran = times(*SPEEDS)
    assert ran.minutes["Isle", "01"] == pytest.approx(122, abs=2)
    assert "no line comes within 25 km of Isle" in ran.err


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--speed", "motorway=fast"], "km/h above zero"),
        (["--speed", "motorway=100"], "needs --class"),
        (["--class", "type", "--speed", "a=9"], "has no column `type`"),
        ([*SPEEDS, "--speed", "lane=50"], "another speed"),
        (["--off-network-speed", "0"], "above zero"),
    ],
)
def test_bad_options_are_refused(times, options, said):
    ran = times(*options)
    assert ran.code == 2 and said in ran.err


def test_drive_times_between_real_hospitals(cli, data, tmp_path):
    truth = pd.read_csv(data / "networks/inter_hospital_time_calibrated.csv", index_col=0)
    wanted = [("postcode", "in", list(truth.index))]
    points = pd.read_parquet(data / "homes/postcode_panel.parquet", filters=wanted)
    points = points[["postcode", "x", "y"]].set_axis(["place", "easting", "northing"], axis=1)
    points.to_csv(tmp_path / "places.csv", index=False)
    speeds = "motorway=105 motorway_os=105 trunk=75 primary=55 secondary=45 slip=50 inferred=45"
    options = [word for one in speeds.split() for word in ("--speed", one)]
    network, out = data / "networks/roads_gb.parquet", tmp_path / "times.csv"
    cli(
        "times",
        tmp_path / "places.csv",
        "--network",
        network,
        "--class",
        "kind",
        *options,
        "--out",
        out,
    )
    found = pd.read_csv(out).query("origin != destination").set_index(["origin", "destination"])
    real = truth.stack()[found.index]
    error = np.abs(found["minutes"] / real - 1)
    assert len(points) == 113 and error.median() <= 0.04 and error[real < 90].median() <= 0.08
