"""The invented tables in `cases`, each of which copies a fault found in a published file."""

import io
import shlex
from pathlib import Path

import pandas as pd
import pytest

CASES = Path(__file__).parent / "cases"
VALUES = {"flows": "flow", "sites": "dwellings", "components": "births"}
CENSUS_ENDS = (
    '--column "origin=Migrant LTLA one year ago code" '
    '--column "destination=Lower tier local authorities code"'
)
# The command, the total in the last year, and something that must be said.
RIGHT = [
    ("components c01", 30, "K02000001 is given as 30"),
    ("flows f01", 100, "-8 (17,000), 999999999 (25)"),
    (f"flows f01 {CENSUS_ENDS}", 100, "-8 (17,000)"),
    ("flows f02", 100, "left out the totals Out_total"),
    ("households h01", 1000, "took the year, 2021"),
    ("population p01", 1500, "read 'Table 2', "),
    ("population p02", 1500, "not the health boards"),
    ("population p02 --where sex=female", 900, "S92000003 is given as 900"),
    ("population p03", 1300, "left out N92000002"),
    ("population p04", 1300, "the first for N09000001"),
    ("population p05", 2100, "kept United Kingdom (700)"),
    ("population p06", 1050, "Northam, Southam as the areas"),
    ("population p07", 610, "flags"),
    ("population p08", 320, "listed again"),
    ("population p09", 1500, "took the sex, female"),
    ("sites s01", 50, "swapped, so were put back, for A1, A2, A3"),
    ("sites s02", 50, "EPSG:3035"),
    ("sites s03", 42, "off the map: A3 (8 homes)"),
    ("sites s04", 60, "far from the other sites: A4 (10 homes)"),
    ("sites s05", 50, "read 'Data', not 'Example Data'"),
    ("sites s06", 50, "read 'Data', not 'Example Data'"),
    ("sites s07", 50, "lose homes: A4 (-2 homes)"),
    ("sites s08", 50, "upper end"),
    ("sites s09", 50, "for A2 (12 homes)"),
    ("sites s10", 60, "row 5: these sites have no name"),
    ("sites s11", 50, "read '51.7501,' as 51.7501"),
    ("sites s12", 50, "no dwelling figure: A4"),
    ("sites s13", 60, "hectares: A4"),
    ("sites s14", 50, "no coordinates: A4 (10 homes)"),
    ("sites s15", 50, "easting from 'Easting', northing from 'Northings'"),
    ("sites s16", 50, "'MINNETDWEL' as minimum_dwellings"),
    ("sites s17", 50, "minimum_dwellings from 'Min Net Dwelling'"),
    ("sites s18", 50, "off the map: A4 (10 homes)"),
]


@pytest.fixture
def read(cli):
    def call(command):
        kind, case, *options = shlex.split(command)
        result = cli("read", kind, next(CASES.glob(f"{case}_*")), *options)
        result.said = " ".join(result.err.split())
        result.table = pd.read_csv(io.StringIO(result.out)) if result.out else None
        return result

    return call


@pytest.mark.parametrize(("command", "total", "said"), RIGHT)
def test_a_case_reads_to_its_total(read, command, total, said):
    result, kind = read(command), command.split()[0]
    table = result.table
    if "year" in table:
        table = table[table["year"] == table["year"].max()]
    assert table[VALUES.get(kind, kind)].sum() == total
    assert said in result.said


def test_every_file_is_a_case():
    tested = {command.split()[1] for command, *_ in RIGHT} | {"f03"}
    assert {path.name[:3] for path in CASES.iterdir()} == tested


def test_a_first_row_with_a_bad_figure_is_not_a_row_of_units(read):
    result = read("flows f03")
    assert (result.code, result.out) == (2, "")
    assert "row 2: 'inf' under 'flow'" in result.said


@pytest.mark.parametrize("case", ["p01", "p02", "p09"])
def test_each_block_keeps_its_sex(read, case):
    by_sex = read(f"population {case}").table.groupby("sex")["population"].sum()
    assert by_sex.to_dict() == {"female": 900, "male": 600}


@pytest.mark.parametrize(
    ("case", "point"),
    [("s01", (480_100, 108_200)), ("s11", (454_600, 206_000)), ("s15", (451_200, 206_100))],
)
def test_the_first_site_is_in_its_place(read, case, point):
    table = read(f"sites {case}").table
    assert tuple(table.loc[0, ["easting", "northing"]]) == pytest.approx(point, abs=100)


def test_another_grid_is_converted(read):
    from pyproj import Transformer

    first = read("sites s02").table.iloc[0]
    back = Transformer.from_crs(27700, 3035, always_xy=True).transform
    assert back([first.easting] * 2, [first.northing] * 2)[0][0] == pytest.approx(
        3_560_100.5, abs=1
    )
