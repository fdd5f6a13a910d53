"""Invented long tables that split their counts by something that no tidy table keeps."""

import pytest

from geodata.errors import InputError

TENURES = "area,year,tenure,value\nA,2021,{},30\nA,2021,{},12\nA,2021,{},8"


def test_classes_are_added_up_aloud(table):
    text = """
        Lower tier local authorities Code,Ethnic group (3 categories) Code,Ethnic group (3 categories),Sex (2 categories),Observation
        E06000001,-8,Does not apply,Female,0
        E06000001,1,First,Female,10
        E06000001,2,Second,Female,20
        E06000001,1,First,Male,30
        E06000001,2,Second,Male,40"""  # noqa: E501
    assert table("population", text, year=2021)["population"].tolist() == [30, 70]
    assert "added up population over Ethnic group (3 categories) (Does not apply," in table.said


def test_where_chooses_among_classes(table):
    text = TENURES.format("own", "rent", "free")
    found = table("households", text, where={"tenure": ["own", "free"]})
    assert found["households"].tolist() == [38]


def test_a_printed_total_is_taken_in_place_of_its_classes(table):
    found = table("households", TENURES.format("All households", "Owned", "Owned outright"))
    assert found["households"].tolist() == [30]
    assert "where tenure is 'All households'" in table.said


@pytest.mark.parametrize(
    "text",
    [
        TENURES.format("Owned", "Owned outright", "Rented"),
        TENURES.format("Owned: Total", "Outright", "Rented"),
        TENURES.format(0, 1, 2),
        TENURES.format("own", "own", "rent"),
        TENURES.format("Total", "own", "rent") + "\nB,2021,own,5",
        "area,year,people,value\nA,2021,700,300\nA,2021,750,320",
    ],
)
def test_what_may_count_twice_is_refused(table, text):
    with pytest.raises(InputError, match="more than once"):
        table("households", text)


def test_a_suppressed_class_is_not_nought(table):
    text = "area,year,age,tenure,value\nA,2021,0,own,3\nA,2021,0,rent,[c]\nA,2021,1+,own,4"
    with pytest.raises(InputError, match="row 3: population is blank or suppressed"):
        table("population", text)
