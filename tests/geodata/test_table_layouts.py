"""Invented tables in the shapes that publishers use, small enough to add up by eye."""

import textwrap
import zipfile

import pytest

from geodata import readers
from geodata.ages import age_range
from geodata.errors import InputError, collect_warnings
from geodata.source import Source
from geodata.tables import read_table

PEOPLE = [
    ["E06000001", 2019, "female", 0, 10],
    ["E06000001", 2019, "female", 1, 20],
    ["E06000001", 2019, "male", 0, 30],
    ["E06000001", 2019, "male", 1, 40],
]


@pytest.fixture
def read(tmp_path):
    """Read some text; the result has the rows in `rows` and the warnings in `said`."""

    def call(reader, text, **keys):
        path = tmp_path / "table.csv"
        path.write_text(textwrap.dedent(text).strip() + "\n", encoding="utf-8")
        reader = getattr(readers, f"read_{reader}") if isinstance(reader, str) else reader
        with collect_warnings() as said:
            table = reader(Source(file=path, **keys))
        call.said, call.columns = " ".join(said), list(table)
        return table.astype(object).where(table.notna(), None).to_numpy().tolist()

    return call


LAYOUTS = {
    "ages across, with persons and regions": """
        Code,Name,Geography,Sex,Year,All ages,0,1+
        E12000001,North,Region,Females,Mid-2019,30,10,20
        E06000001,Northam,Unitary,Persons,Mid-2019,100,40,60
        E06000001,Northam,Unitary,Females,Mid-2019,30,10,20
        E06000001,Northam,Unitary,Males,Mid-2019,70,30,40""",
    "sexes across": """
        area,year,age,Persons,Males,Females
        E06000001,2018/19,Under 1,40,30,10
        E06000001,2018/19,Aged 1 and over,60,40,20
        E06000001,2018/19,All ages,100,70,30""",
    "MYEB1": """
        ladcode21,laname21,country,sex,age,population_2019
        E06000001,Northam,E,1,0,30
        E06000001,Northam,E,1,1,40
        E06000001,Northam,E,2,0,10
        E06000001,Northam,E,2,1,20""",
    "F0 and M0": """
        Estimates for mid-2019 (2021 boundaries)
        LAD 2021 Code,LAD 2021 Name,Total,F0,F1,M0,M1
        E06000001,Northam,100,10,20,30,40""",
    "sexes above ages": """
        ,,Males,,Females,
        area,year,0,1+,0,1+
        E06000001,2019,30,40,10,20""",
    "thousands": """
        Figures in thousands
        AREA,CODE,SEX,AGE GROUP,2019
        Northam,E06000001,F,0,0.01
        Northam,E06000001,F,1,0.02
        Northam,E06000001,M,0,0.03
        Northam,E06000001,M,1,0.04""",
    "Nomis long": """
        DATE,DATE_NAME,GEOGRAPHY,GEOGRAPHY_CODE,GENDER,C_AGE,MEASURES,OBS_VALUE
        2019,2019,19461,E06000001,0,200,20100,100
        2019,2019,19461,E06000001,1,101,20100,30
        2019,2019,19461,E06000001,1,101,20301,42.9
        2019,2019,19461,E06000001,1,102,20100,40
        2019,2019,19461,E06000001,1,201,20100,70
        2019,2019,19461,E06000001,2,101,20100,10
        2019,2019,19461,E06000001,2,102,20100,20""",
    "Nomis bulk": "date,geography,geography code,"
    + ",".join(
        f"Sex: {sex}; Age: {age}; measures: Value"
        for sex in ("All persons", "Males", "Females")
        for age in ("All categories: Age", "Age under 1", "Age 1 and over")
    )
    + "\n2019,Northam,E06000001,100,40,60,70,30,40,30,10,20",
    "Nomis website": """
        "Population estimates"
        "ONS Crown Copyright Reserved [from Nomis on 3 May 2024]"
        "Date       :","2019"
        "Gender     :","Male"

        "local authority: district / unitary (as of April 2021)","mnemonic","Age 0","Aged 1+"
        "Northam","E06000001",30,40

        "Population estimates"
        "Date       :","2019"
        "Gender     :","Female"

        "local authority: district / unitary (as of April 2021)","mnemonic","Age 0","Aged 1+"
        "Northam","E06000001",10,20""",
    "Nomis website, one area": """
        "Population estimates"
        "Area Type  :","local authorities: district / unitary (as of April 2023)"
        "Area Name  :","E06000001 : Northam"
        "Gender     :","Male"

        "Age","2019"
        "All Ages",70
        "Age 0",30
        "Aged 1+",40

        "Population estimates"
        "Area Name  :","E06000001 : Northam"
        "Gender     :","Female"

        "Age","2019"
        "All Ages",30
        "Age 0",10
        "Aged 1+",20""",
    "units and a total": """
        area,year,sex,age,population
        ,,,(years),(people)
        E06000001,2019,f,0,10
        e06000001,2019,f,1,20
        E06000001,2019,m,0,30
        E06000001,2019,m,1,40
        Total,,,,100""",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_population_layouts(read, layout):
    assert read("population", LAYOUTS[layout]) == PEOPLE


@pytest.mark.parametrize(
    ("layout", "guess"),
    [("MYEB1", "1 as male"), ("thousands", "multiplied by 1,000"), ("F0 and M0", "year, 2019")],
)
def test_guesses_are_said(read, layout, guess):
    read("population", LAYOUTS[layout])
    assert guess in read.said


@pytest.mark.parametrize(
    ("label", "ages"),
    [
        ("Aged 5 to 9", (5, 9)),
        ("0_4", (0, 4)),
        ("5\u20139 years", (5, 9)),
        ("Aged 4 years and under", (0, 4)),
        ("Under 25", (0, 24)),
        ("85 plus", (85, None)),
        ("90 and over", (90, None)),
        (7.0, (7, 7)),
    ],
)
def test_age_labels(label, ages):
    assert age_range(label) == ages


@pytest.mark.parametrize("label", ["9-5", "1.5", "-1", "999", "old", ""])
def test_what_is_not_an_age(label):
    with pytest.raises(InputError, match="not an age"):
        age_range(label)


def test_a_zip_with_a_file_for_each_sex(tmp_path):
    with zipfile.ZipFile(tmp_path / "snpp.zip", "w") as archive:
        for sex, young, old in (("females", 10, 20), ("males", 30, 40), ("persons", 40, 60)):
            rows = [f"E06000001,Population,{sex},{row}" for row in (f"0,{young}", f"1,{old}")]
            text = "\n".join(["AREA_CODE,COMPONENT,SEX,AGE_GROUP,2019", *rows])
            archive.writestr(f"2018 SNPP Population {sex}.csv", text)
    assert readers.read_population(tmp_path / "snpp.zip").to_numpy().tolist() == PEOPLE


def test_the_finest_bands_are_kept_area_by_area(read):
    rows = read("population", "area,age,2019\nA,0-9,3\nA,0-4,1\nA,5-9,2\nA,10+,4\nB,All ages,9")
    assert [(row[0], row[3]) for row in rows] == [
        ("A", "0-4"),
        ("A", "5-9"),
        ("A", "10+"),
        ("B", "0+"),
    ]


def test_parts_that_miss_their_total_are_reported(read):
    read("population", "area,year,All ages,0,1+\nA,2019,503,101,202")
    assert "a total of 503 has parts that add up to 303" in read.said


@pytest.mark.parametrize(
    ("areas", "kept"),
    [
        ("K02000001:9 E92000001:5 E06000001:5 S92000003:4", "E06000001 S92000003"),
        ("S92000003:5 S12000033:5 N92000002:2 N09000001:2", "N09000001 S12000033"),
        ("E10000003:5 E06000001:5", "E06000001 E10000003"),
        ("E10000003:5 E07000008:5", "E07000008"),
        ("E10000003:5 E10000025:9 E07000178:2", "E07000178 E10000003"),
        ("E12000007:90 E12000008:90 E10000025:9", "E10000025 E12000007"),
        ("E12000007:90 E07000999:9", "E07000999"),
        ("Wales:9 Conwy:4 Powys:5 Scotland:50", "Conwy Powys Scotland"),
        ("London:9 Oxford:4", "London Oxford"),
        ("Shire:1500 A:100 B:200 C:500 D:700", "A B C D"),
    ],
)
def test_larger_areas_are_dropped_only_where_their_parts_are_given(read, areas, kept):
    text = "\n".join(["area,population", *areas.replace(":", ",").split()])
    assert [row[0] for row in read("population", text, year=2019)] == kept.split()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("area,year,0-15,10-19\nA,2019,1,2", "row 2: the ages 0-15, 10-19 overlap"),
        (
            "area,year,0,1,2+\nA,2019,5,[c],6",
            "row 2: population is blank or suppressed for A, 2019, 1",
        ),
        ("area,year,0,1,too,3+\nA,2019,5,6,7,8", "column 5 has figures, but its heading 'too'"),
        ("area,2019,2019\nA,1,2", "for the same year"),
        ("area,year,sex,population\nA,2019,0,1\nA,2019,1,1", "not a sex"),
        ("area,year,sex,population\nA,2019,Persons,2\nA,2019,M,1", "beside only one sex"),
        ("area,year,plan,value\nA,2019,low,2\nA,2019,high,1", "rows 2, 3: .* differ in plan"),
        ("area,year,population,Population\nA,2019,1,2\nA,2019,1,2", "more than once"),
        ("area,year,value,count\nA,2019,1,2", "any of the columns value, count"),
        ("area,population\nA,1", "give it: year = 2019"),
        ("area,year,population\nA,2019,1\n,2020,1", "row 3: 'area' is blank"),
    ],
)
def test_ambiguity_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read("population", text)


def test_settings_name_columns_filter_rows_and_scale(read):
    text = "Ward,Run,2019,2020\nA,low,1,2\nA,high,3,4"
    keys = {"columns": {"area": "ward"}, "where": {"run": "High", "year": 2020}, "multiply": 10}
    assert read("population", text, **keys) == [["A", 2020, "all", "0+", 40]]
    with pytest.raises(InputError, match="no row has run = 'mid', only low, high"):
        read("population", text, where={"run": "mid"})


def test_small_area_codes_are_zones(read):
    read("population", "geography,geography code,2019\nNortham 001,E02000001,5")
    assert read.columns == ["zone", "year", "sex", "age", "population"]


def test_other_columns_keep_their_headings_and_leading_zeros(read):
    rows = read(
        lambda s: read_table(s, text=["area"], rest=True), "area,Km,Ref\n007,1.5,01\nNA,:,02"
    )
    assert (read.columns, rows) == (["area", "Km", "Ref"], [["007", 1.5, "01"], ["NA", None, "02"]])


def test_an_open_top_age_is_marked(tmp_path):
    for top, is_open in (("17+", True), ("17", False)):
        (tmp_path / "a.csv").write_text(f"age,rate\n16,0.1\n{top},0.2")
        table = read_table(tmp_path / "a.csv", text=["age"], numbers=["rate"])
        assert (table["age"].tolist(), table.attrs["open_age"]) == ([16, 17], is_open)


def test_components_by_age_and_sex(read):
    rows = read(
        "components",
        """
        ladcode21,sex,age,population_2018,population_2019,births_2019,special_change_2019,unattrib_2019,other_adjust_2019
        A,F,0,10,11,12,1,2,3""",
    )
    assert read.columns == ["area", "year", "sex", "age", "population", "births", "other"]
    assert rows == [["A", 2018, "female", 0, 10, None, None], ["A", 2019, "female", 0, 11, 12, 6]]


def test_a_live_table_of_financial_years(read):
    text = """
        Table 122: net additional dwellings
        Former ONS code,Current ONS code,Authority data,2018-19,2019-20 [p]
        ,E92000001,England,9,7
        00EB,E06000001,Northam,5,7
        20UB,,Abolished,4,[z]
        ,,A county,4,[z]"""
    expected = [["20UB", 2019, 4], ["E06000001", 2019, 5], ["E06000001", 2020, 7]]
    assert read("dwellings", text) == expected


def test_a_square_table_of_flows(read):
    text = "Moves\n{},A,B,Total\nA,-,2,2\nB,3,-,3\nTotal,3,2,5"
    assert read("flows", text.format("")) == [["A", "B", 2], ["B", "A", 3]]
    assert "rows as origins" in read.said
    assert read("flows", text.format("Destination")) == [["A", "B", 3], ["B", "A", 2]]
    assert read("flows", text.format("Origin/destination")) == [["A", "B", 2], ["B", "A", 3]]


def test_flows_may_repeat_a_pair_only_if_something_tells_them_apart(read):
    assert len(read("flows", "OutLA,InLA,Age,Moves\nA,B,0,2\nA,B,1,2")) == 2
    with pytest.raises(InputError, match="rows 2, 3: A, B is given more than once"):
        read("flows", "from,to,flow\nA,B,2\nA,B,3")
    with pytest.raises(InputError, match="row 2: flow is blank or suppressed"):
        read("flows", "from,to,flow\nA,B,*\nB,A,3")


@pytest.mark.parametrize(
    "text",
    [
        "GEOGRAPHY_CODE,YEAR,Rail Links,HOUSEHOLDS,CUM_HOUSEHOLDS,notes\nA,2025,1,-5,-5,draft",
        "area,factor,2024-25\nA,Dwellings,-5\nA,rail links,1",
    ],
)
def test_changes(read, text):
    assert read("changes", text) == [["A", 2025, -5, 1]]
    assert read.columns == ["area", "year", "homes", "rail_links"]


def test_a_mistyped_figure_does_not_hide_a_factor(read):
    with pytest.raises(InputError, match="row 4: '3o' under 'schools'"):
        read("changes", "area,year,homes,schools\nA,2025,1,1\nA,2026,1,2\nA,2027,1,3o")


def test_sites_in_grid_or_degrees_either_way_round(read):
    # 2 degrees west is the grid's central meridian, about 100 m from WGS 84's.
    rows = read(
        "sites",
        """
        SiteReference,GeoX,GeoY,NetDwellingsRangeFrom,NetDwellingsRangeTo
        grid,400100,233500,10,20
        degrees,-2,52,5 to 8,
        swapped,52,-2,7,9
        no figure,-2,52,,""",
    )
    assert [row[3] for row in rows] == [10, 5, 7]
    for row in rows:
        assert row[1:3] == pytest.approx([400100, 233500], abs=20)
    assert "row 4: the two coordinates" in read.said
    assert "row 5: left out the sites with no dwelling figure" in read.said


def test_a_grid_reference_turned_round_is_told_from_its_neighbours(read):
    text = "site,x,y,homes\nA,451200,206100,5\nB,206000,451000,5\nC,452000,207000,5"
    assert read("sites", text)[1] == ["B", 451000, 206000, 5]


@pytest.mark.parametrize(
    ("ending", "said"),
    [
        ("Kings Lynn and West Norfolk,", "took row 3 and those below as notes"),
        ("\nE06000002,", "row 4: left out blank"),
        ("Note: in thousands", "Set multiply = 1000"),
    ],
)
def test_doubtful_last_rows_are_not_dropped_in_silence(read, ending, said):
    assert len(read("population", f"area,population\nA,5\n{ending}", year=2019)) == 1
    assert said in read.said


def test_changes_across_the_years_must_name_their_factor(read):
    with pytest.raises(InputError, match="add a column named factor"):
        read("changes", "area,2025,2026\nA,1,2")


def test_sites_from_the_national_planning_data(read):
    rows = read(
        "sites", "reference,point,minimum-net-dwellings,start-date\nA,POINT(-2 52),9,2019-01-02"
    )
    assert rows[0][1:4] == pytest.approx([400100, 233500, 9], abs=20)


def test_sites_abroad_need_a_projected_system(read):
    text = "site,longitude,latitude,homes\nA,15,0,5"
    with pytest.raises(InputError, match=r"row 2: .*\(15, 0\) is not in the UK"):
        read("sites", text)
    assert read("sites", text, crs="EPSG:32633") == [["A", 500000, 0, 5]]


@pytest.mark.parametrize(
    ("heading", "town", "country", "area"),
    [
        ("Area", "E07000178 : Oxford", "E92000001 : England", "E07000178"),
        ("Area", "ladu2023:Oxford", "country:England", "Oxford"),
        ("local authority: district / unitary (as of 2023)", "Oxford", "Column Total", "Oxford"),
    ],
)
def test_nomis_website_downloads_of_all_persons(read, heading, town, country, area):
    text = f"""
        "Population estimates"
        "gender     :","Total"
        "age        :","All Ages"

        "{heading}","2019","2020"
        "{town}",5,6
        "{country}",5,6
    """
    assert read("population", text) == [[area, 2019, "all", "0+", 5], [area, 2020, "all", "0+", 6]]


@pytest.mark.parametrize(
    "text",
    [
        "Lower tier local authorities Code,Lower tier local authorities,Sex (2 categories) Code,"
        "Sex (2 categories),Age (91 categories) Code,Age (91 categories),Observation\n"
        "E06000001,Town,1,Female,0,Aged under 1 year,10",
        "v4_0,administrative-geography,Geography,sex,Age\n10,E06000001,Town,female,0",
        "area_code,area_name,sex,age,MYE\nE06000001,Town,Females,0,10",
    ],
)
def test_census_2021_and_other_long_downloads(read, text):
    assert read("population", text, year=2019) == PEOPLE[:1]


def test_a_pair_given_twice_is_refused_whatever_else_the_table_holds(read):
    with pytest.raises(InputError, match="rows 2, 3: A, B is given more than once"):
        read("flows", "origin,destination,flow,km\nA,B,5,1\nA,B,7,1")


def test_pair_totals_sum_sexes_and_ages_but_not_their_totals_or_years(read):
    text = "OutLA,InLA,Sex,Age,Moves\nA,B,F,0,1\nA,B,F,1,2\nA,B,M,0,4\nA,B,F,All ages,3\nB,A,M,0,8"
    assert read("pair_totals", text) == [["A", "B", 7], ["B", "A", 8]]
    text = "origin,destination,Year,flow\nA,B,2018,1\nA,B,2019,2"
    with pytest.raises(InputError, match=r"flows for 2018, 2019.*where = \{ 'Year' = 2019 \}"):
        read("pair_totals", text)
    assert read("pair_totals", text, where={"Year": 2019}) == [["A", "B", 2]]


@pytest.mark.parametrize("name", ["sites.gpkg", "sites.geojson", "sites.shp.zip"])
def test_sites_from_a_map_file(tmp_path, name):
    import geopandas
    import shapely

    plots = [shapely.box(x, 233_000, x + 200, 233_100) for x in (400_000, 401_000, 402_000)]
    columns = {"Ref": [7, 8, 9], "Homes": [60, 20.5, 5], "Start": [2030, None, 2031]}
    columns |= {"Status": ["live", "live", None], "Easting": 1}
    geopandas.GeoDataFrame(columns, geometry=plots, crs=27700).to_crs(4326).to_file(tmp_path / name)
    sites = readers.read_sites(Source(file=tmp_path / name, where={"Status": "live"}))
    assert sites["site"].tolist() == ["7", "8"]
    assert sites["start"].fillna(0).tolist() == [2030, 0]
    figures = sites[["easting", "northing", "dwellings", "hectares"]].to_numpy().ravel()
    assert figures == pytest.approx([400_100, 233_050, 60, 2, 401_100, 233_050, 20.5, 2], abs=0.1)
    sites = readers.read_sites(Source(file=tmp_path / name, where={"Ref": [7, 9]}), outlines=True)
    assert [shape.bounds[0] for shape in sites["outline"]] == pytest.approx([400_000, 402_000])


def test_each_stacked_table_keeps_the_place_in_its_title(read):
    text = """
        "Area Name  :","Northam"

        "Date","All Ages"
        2019,5
        2020,6

        "Area Name  :","Southam"

        "Date","All Ages"
        2019,7
        2020,9
    """
    assert [(row[0], row[1], row[-1]) for row in read("population", text)] == [
        ("Northam", 2019, 5),
        ("Northam", 2020, 6),
        ("Southam", 2019, 7),
        ("Southam", 2020, 9),
    ]
