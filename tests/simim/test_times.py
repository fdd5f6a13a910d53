import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import floyd_warshall

import simim
from geodata.errors import InputError
from simim.graphs import Links, contracted

KM = 1000


def places(*points):
    return gpd.GeoSeries([shapely.Point(x * KM, y * KM) for x, y in points])


def lines(*given):
    """Each is a speed, then its points in kilometres."""
    shapes = [shapely.LineString(np.array(points) * KM) for _, *points in given]
    return gpd.GeoDataFrame({"speed": [line[0] for line in given]}, geometry=shapes)


def stations(*points, wait=10):
    return gpd.GeoDataFrame(geometry=places(*points)).assign(wait=wait)


def minutes(*arguments, **settings):
    return simim.travel_times(*arguments, **settings).to_numpy()


def test_the_quicker_way_round_is_taken_at_each_lines_speed():
    roads = lines((40, (0, 0), (60, 0)), (120, (0, 0), (0, 40)), (60, (0, 40), (30, 40)))
    found = minutes(places((0, 0), (60, 0), (30, 40)), roads)
    assert found[0].tolist() == pytest.approx([0, 90, 50])
    assert (found == found.T).all()


def test_lines_meet_at_a_shared_vertex_in_the_middle_of_both():
    roads = lines((60, (0, 0), (10.05, 0), (20, 0)), (60, (10.05, -9), (10.05, 0), (10.05, 50)))
    assert minutes(places((0, 0), (10.05, 50)), roads, off_network_speed=1)[0, 1] == pytest.approx(
        60.05
    )


@pytest.mark.parametrize(("gap", "most"), [(0.05, 60.1), (6, 69)])
def test_a_broken_road_still_serves(gap, most):
    roads = lines((60, (0, 0), (30, 0)), (60, (30 + gap, 0), (60, 0)))
    assert 60 + gap <= minutes(places((0, 0), (60, 0)), roads)[0, 1] + 1e-4 < most


def test_with_no_line_near_travel_is_straight_and_slow():
    far = places((0, 0), (30, 40))
    assert minutes(far, slow_ends=0)[0, 1] == 100
    assert minutes(far, lines((100, (900, 0), (990, 0))))[0, 1] == 104


def test_a_railway_is_joined_only_at_stations_and_after_a_wait():
    towns, railway = places((0, 0), (50, 0), (100, 0)), lines((100, (0, 0), (100, 0)))
    found = minutes(towns, None, railway, stations((0, 0), (100, 0)), slow_ends=0)
    assert found[0].tolist() == pytest.approx([0, 100, 70])
    calling = minutes(towns, None, railway, stations((0, 0), (50, 0), (100, 0)), slow_ends=0)
    assert calling[0].tolist() == pytest.approx([0, 40, 70], abs=0.5)


def test_a_line_with_no_station_near_changes_nothing_there():
    towns = places((100, 0), (112, 1), (104, 9))
    road, railway = lines((50, (100, 0), (104, 9))), lines((300, (60, 0), (150, 0)))
    before = minutes(towns, road)
    assert (minutes(towns, road, railway) == before).all()
    assert (minutes(towns, road, railway, stations((60, 0), (150, 0))) == before).all()


spot = st.tuples(
    st.floats(0, 30).map(lambda x: round(x, 2)), st.sampled_from([0, 0.2, 7, 11.5, 30])
)
line = st.tuples(st.integers(5, 200), spot, spot, spot)


@given(
    st.lists(spot, min_size=2, max_size=6),
    *[st.lists(line, min_size=1, max_size=4)] * 2,
    st.sampled_from(["road", "railway", "station"]),
)
def test_a_new_link_never_slows_a_journey(towns, roads, railways, kind):
    stops = [point for railway in railways for point in railway[1::2]]
    after = minutes(places(*towns), lines(*roads), lines(*railways), stations(*stops))
    for name, given_so_far in (("road", roads), ("railway", railways), ("station", stops)):
        if name == kind:
            given_so_far.pop()
    before = minutes(places(*towns), lines(*roads), lines(*railways), stations(*stops))
    assert (after <= before).all()
    assert (after == after.T).all()


@given(st.integers(0, 1000))
def test_a_contracted_graph_has_the_same_shortest_paths(seed):
    rng = np.random.default_rng(seed)
    pairs = np.unique(np.sort(rng.integers(0, 60, (130, 2)), axis=1), axis=0)
    links = Links(*pairs.T, rng.integers(1, 20, len(pairs)).astype(float))

    def between(some):
        start, end, cost = some.both_ways()
        graph = coo_matrix((cost, (np.where(start < 6, start + 60, start), end)), (66, 66))
        return floyd_warshall(graph.tocsr())[60:, :6][~np.eye(6, dtype=bool)]

    small = contracted(links, 6, 60, 4)
    assert len(small.start) < len(links.start)
    assert (between(small) == between(links)).all()


def test_a_limit_and_other_destinations_leave_the_times_as_they_are():
    towns = places((0, 0), (20, 3), (45, 9), (200, 0))
    roads = lines((90, (0, 0), (25, 5), (200, 0)), (50, (25, 5), (45, 12)))
    whole = minutes(towns, roads)
    part = minutes(towns[:2], roads, destinations=towns, limit=60)
    assert (part == np.where(whole > 60, np.inf, whole)[:2]).all()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"roads": lines((0, (0, 0), (1, 1)))}, "`speed` must be a number above zero"),
        ({"roads": lines((9, (0, 0), (1, 1)))[["geometry"]]}, "no column `speed`"),
        ({"roads": stations((0, 0)).assign(speed=5)}, "not lines"),
        ({"roads": lines((9, (0, 0), (1, 1))).set_crs(4326)}, "in metres"),
        ({"stations": stations((0, 0), wait=-1)}, "`wait` must be"),
        ({"off_network_speed": 0}, "above zero"),
    ],
)
def test_bad_networks_are_refused(arguments, said):
    with pytest.raises(InputError, match=said):
        simim.travel_times(places((0, 0), (1, 1)), **arguments)
