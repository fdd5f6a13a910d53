"""Invented tables that print their own totals, or hold the same people more than once."""

import pytest

from geodata import readers
from geodata.errors import InputError
from geodata.tables import read_table


def places(text):
    return "\n".join(["area,population", *text.replace(":", ",").split("; ")])


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        (  # A hierarchy known only by name, with each total above its parts.
            "Land:905311; North:400210; A:150103; B:250107; South:505101; C:205100; D:300001",
            "A B C D",
        ),
        ("Ay:150103; Bee:250107; North:400210; Cee:77001", "Ay Bee Cee"),
        ("Ay:100000; Bee:200000; Cee:300000", "Ay Bee Cee"),
        ("Ay:103; Bee:207; Cee:310", "Ay Bee Cee"),
        ("Scotland:5300; Ay:2100; Bee:3200; Upper:1300; Lower:4000", "Ay Bee"),
        ("Ay:2100; Bee:3200; Scotland:5300", "Ay Bee"),
        ("United Kingdom:90; England:60; Wales:10; Scotland:15; Northern Ireland:5", None),
        ("United Kingdom:900; Freedonia:100; Ruritania:200", "Freedonia Ruritania United Kingdom"),
        (  # Districts, then constituencies, old districts and health trusts.
            "N92000002:3000; N06000001:500; N06000002:2500; N09000001:1000; N09000002:2000; "
            "95A:1400; 95B:1600; BHSCT:1200; NHSCT:1800",
            "N09000001 N09000002",
        ),
        ("E92000001:9; E06000052/E06000053:4; E06000001:5", None),
    ],
)
def test_people_are_counted_once(table, given, kept):
    found = table("population", places(given), year=2020)
    if kept:
        assert " ".join(found["area"]) == kept
    else:
        assert found["population"].sum() == int(given.split(";")[0].split(":")[1])
    assert "is given as" not in table.said


@pytest.mark.parametrize(
    ("given", "whole", "parts"),
    [
        ("N92000002:300; N09000001:100; N09000002:150", 300, 250),
        ("K04000001:900; E06000001:500; W06000001:300", 900, 800),
        ("E10000003:900; E07000008:500; E06000001:50", 900, 500),
        ("E10000099:900; E07000901:500; E07000902:300", 900, 800),
        ("Ay:500; Bee:300; Total:900", 900, 800),
        ("Great Britain:900; England:500; Wales:300", 900, 800),
        ("Wales:900; W06000001:500; W06000002:300", 900, 800),
    ],
)
def test_a_total_that_is_not_met_gives_both_figures(table, given, whole, parts):
    table("population", places(given), year=2020)
    assert f"is given as {whole}" in table.said
    assert f"add up to {parts}" in table.said


def test_a_country_that_may_hold_the_other_places_is_pointed_out(table):
    table("population", places("Scotland:900; Ay:500; Bee:300"), year=2020)
    assert "kept Scotland (900), as it is not the sum of the other areas (800)" in table.said


def test_a_country_stands_in_for_its_districts_only_in_years_that_they_lack(table):
    text = "area,2014,2015\nE06000001,5,5\nN92000002,30,31\nN09000001,10,:\nN09000002,20,:"
    found = table("population", text)
    assert found.groupby("year")["population"].sum().tolist() == [35, 36]


def test_a_total_beside_sexes_and_ages_is_held_to(table):
    table("population", "area,Total,F0,F1,M0,M1\nA,211,11,21,31,41", year=2020)
    assert "a total of 211 has parts that add up to 104" in table.said


def test_words_cost_nothing_in_a_row_that_is_not_needed(table):
    text = "area,2020\nE92000001,{}\nE06000001,{}\nE06000002,5"
    assert table("population", text.format("see note", 4))["population"].sum() == 9
    with pytest.raises(InputError, match="row 3: 'see note' under '2020'"):
        table("population", text.format(9, "see note"))


def test_blank_single_ages_give_way_to_their_band(table):
    text = "area,year,0-84,85+,85,86+\nA,1995,90,10,-,-\nA,2005,90,10,4,6"
    found = table("population", text)
    assert found["age"].tolist() == ["0-84", "85+", "0-84", "85", "86+"]
    with pytest.raises(InputError, match="blank or suppressed"):
        table("population", "area,year,All ages,0,1,2+\nA,1995,90,10,-,5")


def test_a_place_listed_twice_must_agree_with_itself(table):
    text = "Area,mnemonic,2020\nladu:Northam,E06000001,5\nuacounty:Northam,E06000001,6"
    with pytest.raises(InputError, match="more than once"):
        table("population", text)


def test_the_finest_of_mixed_levels_is_read_unless_one_is_chosen(table):
    rows = "LAUA,E06000001,90\nMSOA,E02000001,90\n" + "".join(
        f"LSOA,E0100000{n},30\n" for n in (1, 2, 3)
    )
    text = "geography,ecode,all_properties\n" + rows
    assert len(table("dwellings", text, year=2021)["zone"]) == 3
    chosen = table("dwellings", text, year=2021, where={"geography": "LAUA"})
    assert chosen["area"].tolist() == ["E06000001"]


EUROPE = {"EU27_2020": 999, "XA": 30, "XA1": 30, "XA11": 10, "XA12": 20, "XB": 7}


@pytest.mark.parametrize("layout", ["bulk", "sdmx"])
def test_eurostat(table, layout):
    ages = {"TOTAL": 6, "UNK": 0, "Y_LT1": 1, "Y1": 2, "Y_OPEN": 3, "Y_GE1": 5}
    cells = [(age, geo, n * size) for age, n in ages.items() for geo, size in EUROPE.items()]
    if layout == "bulk":
        rows = [f"NR,T,{age},{geo}\t: \t{n} ep" for age, geo, n in cells]
        rows.insert(0, "unit,sex,age,geo\\time\t2021 \t2020 ")
    else:
        rows = [f"ESTAT:X(1.0),A,NR,{age},T,{geo},2020,{n},p" for age, geo, n in cells]
        rows.insert(0, "DATAFLOW,freq,unit,age,sex,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG")
    found = table("population", "\n".join(rows))
    assert found.groupby("area")["population"].sum().to_dict() == {
        "XA11": 60,
        "XA12": 120,
        "XB": 42,
    }
    assert found["age"].unique().tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "text",
    [
        "Moves,A,B,Everyone\nA,-,2,2\nB,3,-,3\nEveryone,3,2,5",
        "Moves,A,B,Left\nA,0,2,2\nB,3,0,3\nArrived,3,2,5",
        "Moves,Sum,A,B\nA,2,0,2\nB,3,3,0",
        ",,Ay,Bee\n,,A,B\nAy,A,-,2\nBee,B,3,-\n,,Source: invented,".replace("Ay,Bee\n", "x,y\n"),
        "Area of residence,Area of workplace,All categories: Sex,Male\nA,B,2,1\nB,A,3,1",
        "usual residence,address one year ago,value\nB,A,2\nA,B,3",
        "OutLA_name,InLA_name,Moves\nA,B,2\nB,A,3\nNo fixed place,A,9",
        "outla,inla,sex,Age_0,Age_1\nA,B,F,1,0\nA,B,M,0,1\nB,A,F,1,2",
    ],
)
def test_flows_without_their_margins(table, text):
    found = table(readers.read_pair_totals, text).query("flow > 0")
    assert found.to_numpy().tolist() == [["A", "B", 2], ["B", "A", 3]]


def test_a_margin_that_is_not_met_gives_both_figures(table):
    table("flows", "from,A,B,Total\nA,0,2,4\nB,3,0,3")
    assert "'Total' adds up to 7, and the flows beside it to 5" in table.said


def test_summing_is_said(table):
    table(readers.read_pair_totals, "from,to,sex,flow\nA,B,F,1\nA,B,M,2")
    assert "added up the flows over sex" in table.said


@pytest.mark.parametrize(
    "kind",
    [
        "population",
        "households",
        "dwellings",
        "components",
        lambda s: read_table(s, numbers=["births"]),
    ],
)
def test_columns_that_are_not_read_are_named(table, kind):
    text = "area,year,population,households,dwellings,births,students,remark\nA,2020,5,2,3,1,4,new"
    table(kind, text)
    assert "'students' were not read" in table.said
    assert "'remark'" in table.noted
