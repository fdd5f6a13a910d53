"""From what a user types, to councils."""

import json

import pytest

from geodata.errors import InputError, collect_warnings
from growthgrid.datasets.england.current import places
from growthgrid.datasets.england.current.context import Current

pytestmark = pytest.mark.xdist_group("new")


@pytest.fixture
def context(data, new_study, tmp_path, monkeypatch):
    monkeypatch.setenv("GROWTHGRID_CACHE", str(new_study.cache))
    return Current(tmp_path, data.joinpath)


def line(folder, *points):
    path = folder / "line.geojson"
    path.write_text(json.dumps({"type": "LineString", "coordinates": points}))
    return path


@pytest.mark.parametrize(
    ("word", "name", "count"),
    [
        ("lEEds", "Leeds", 1),
        (" e08000035", "Leeds", 1),
        ("Bristol City Council", "Bristol, City of", 1),
        ("London Borough of Barking & Dagenham", "Barking and Dagenham", 1),
        ("st helens", "St. Helens", 1),
        ("City of London", "City of London", 1),
        ("London", "London", 33),
        ("E08000016", "Barnsley", 1),
        ("E08000038", "Barnsley", 1),
        ("Oxfordshire", "Oxfordshire", 5),
        ("Somerset", "Somerset", 1),
        ("Cumbria", "Cumbria", 2),
        ("Berkshire", "Berkshire", 6),
        ("Greater Manchester", "Greater Manchester", 10),
        ("E11000005", "West Midlands", 7),
        ("south west", "South West", 27),
        ("ENGLAND", "England", 296),
    ],
)
def test_a_place_is_found_by_name_or_code(context, word, name, count):
    with collect_warnings() as warnings:
        found = places.named(context, [word])
    assert ({key: len(codes) for key, codes in found.items()}, warnings) == ({name: count}, [])
    assert set(found[name]) <= set(context.areas)


def test_every_council_is_found_by_its_own_name(context):
    found = places.named(context, [context.names[code].upper() for code in context.areas])
    assert list(found.values()) == [[code] for code in context.areas]


@pytest.mark.parametrize(
    ("word", "name", "warning"),
    [
        ("Harrogate", "North Yorkshire", "Harrogate is now part of North Yorkshire"),
        ("E07000004", "Buckinghamshire", "Aylesbury Vale is now part of Buckinghamshire"),
        ("E07000054", "County Durham", "now part of County Durham"),
        ("West Midlands", "West Midlands", "metropolitan county, give its code, E11000005"),
    ],
)
def test_a_choice_made_for_the_user_is_said(context, word, name, warning):
    with collect_warnings() as warnings:
        assert list(places.named(context, [word])) == [name]
    assert warning in warnings[0]


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("Leds", "Did you mean 'Leeds'"),
        ("Newcastle", "'Newcastle-under-Lyme' or 'Newcastle upon Tyne'"),
        ("Cardiff", "not within England.*tutorial"),
        ("Scotland", "not within England.*tutorial"),
        ("S12000099", "outside England.*tutorial"),
        ("Paris", "not an English council.*tutorial"),
        ("", "not an English council"),
    ],
)
def test_any_other_is_refused(context, word, message):
    with pytest.raises(InputError, match=message):
        places.named(context, ["Leeds", word])


def test_a_corridor_takes_the_councils_within_reach(context, tmp_path):
    in_oxford = line(tmp_path, [-1.26, 51.752], [-1.24, 51.752])
    near = [{context.names[a] for a in places.along(context, in_oxford, km)} for km in (0, 4.5)]
    neighbours = {"Cherwell", "South Oxfordshire", "Vale of White Horse"}
    assert near == [{"Oxford"}, {"Oxford", *neighbours}]


def test_a_corridor_keeps_to_england(context, tmp_path):
    with collect_warnings() as warnings:
        found = places.along(context, line(tmp_path, [-2.59, 51.45], [-3.18, 51.48]), 1)
    assert "E06000023" in found and all(code.startswith("E") for code in found)
    assert "reaches Wales" in warnings[0]
    with pytest.raises(InputError, match="no English council lies within 5 km"):
        places.along(context, line(tmp_path, [-4.25, 55.86], [-3.19, 55.95]), 5)
