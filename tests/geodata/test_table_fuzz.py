"""Damaged tables give a result or an `InputError`, and sound ones the people that were put in.

Set FUZZ_EXAMPLES to try more, and other, examples than the few seeded ones that always run.
"""

import csv
import io
import os
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from geodata import readers
from geodata.codes import read_lookup
from geodata.errors import InputError, collect_warnings
from geodata.tabular import flows, reading
from geodata.tabular.sheet import Sheet, to_columns

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 0))
quick = settings(
    max_examples=EXAMPLES or 100,
    derandomize=not EXAMPLES,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
HERE = Path(__file__).parent
KINDS = {"p": "population", "s": "sites", "f": "flows", "h": "households", "c": "components"}
READERS = [*(getattr(readers, name) for name in readers.__all__), read_lookup]
CELLS = [
    *("", " ", "0", "1", "-1", "1.5", "1,5", "1e308", "inf", "nan", ":", "[x]", "(5)", "9" * 30),
    *("2020", "2020-21", "0-4", "90+", "130", "05-Sep", "All ages", "Total", "Males", "Persons"),
    *("area", "zone", "year", "age", "sex", "geo", "site", "point", "start", "origin", "category"),
    *("E92000001", "K02000001", "E06000001", "E02000001", "Scotland", "Council areas", "variant"),
    *("NHS Board areas", "Filters:", "Former ONS code", "Census 2021", "a,geo\\time", "Notes: x"),
    *("UNK", "Y_OPEN", "TIME", "date", "tenure", "%", "Grid ref", "SP512061", '"', "\n", "\0"),
]
BYTES = [
    *(b",", b";", b"\t", b'"', b"\n", b"\r", b"\0"),
    *(b"\xff\xfe", b"\xa0", b"PK\x03\x04", b"\x1f\x8b"),
]


def _seeds():
    """Each case as sheets of rows, and the tables written out in the other tests."""
    from python_calamine import CalamineWorkbook

    for path in sorted((HERE / "cases").iterdir()):
        if path.suffix == ".xlsx":
            book = CalamineWorkbook.from_path(path)
            sheets = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
            sheets = [[[str(c).removesuffix(".0") for c in row] for row in s] for s in sheets]
        else:
            lines = path.read_text("latin1").splitlines()
            sheets = [list(csv.reader(lines, delimiter="\t" if path.suffix == ".tsv" else ","))]
        yield KINDS[path.name[0]], sheets
    for name in ("test_table_layouts.py", "test_table_choice.py", "test_table_breakdowns.py"):
        for text in re.findall(r'"""(\n.*?)"""', (HERE / name).read_text("utf-8"), re.DOTALL):
            if text.count("\n") < 25 and "def " not in text:
                yield "population", [list(csv.reader(map(str.strip, text.splitlines()[1:])))]


SEEDS = list(_seeds())


@st.composite
def damaged(draw):
    """A reader, and a case with some cells changed and rows or columns cut, copied or turned."""
    kind, sheets = draw(st.sampled_from(SEEDS))
    sheets = [[list(row) for row in rows] for rows in sheets]
    for _ in range(draw(st.integers(0, 5))):
        rows = sheets[draw(st.integers(0, len(sheets) - 1))]
        if not rows:
            continue
        at = draw(st.integers(0, len(rows) - 1))
        column, cell = draw(st.integers(0, len(rows[at]))), draw(st.sampled_from(CELLS))
        match draw(st.integers(0, 9)):
            case 0:
                del rows[at]
            case 1:
                rows.insert(draw(st.integers(0, len(rows))), list(rows[at]))
            case 2:
                del rows[at + 1 :]
            case 3:
                rows[:] = [row[:column] + row[column + 1 :] for row in rows]
            case 4:
                for row in rows[at:]:
                    row[column : column + 1] = [cell]
            case 5:
                rows[:] = [column.to_pylist() for column in to_columns(rows)]
            case 6:
                rows.insert(at, [cell])
            case _:
                rows[at][column : column + 1] = [cell]
    own = getattr(readers, f"read_{kind}")
    return draw(st.sampled_from([own] * 20 + READERS)), sheets


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "table.csv"


@quick
@given(case=damaged(), separator=st.sampled_from(",;\t|"), data=st.data())
def test_damaged_text(file, case, separator, data):
    reader, sheets = case
    text = io.StringIO()
    csv.writer(text, delimiter=separator, escapechar="\\").writerows(sheets[0])
    content = bytearray(
        text.getvalue().encode(data.draw(st.sampled_from(["utf-8"] * 5 + ["utf-16"])))
    )
    for _ in range(data.draw(st.integers(0, 2))):
        at, cut = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 3))
        content[at : at + cut] = data.draw(st.sampled_from(BYTES) | st.binary(max_size=3))
    file.write_bytes(content)
    with collect_warnings(), suppress(InputError):
        assert len(reader(file).columns)


@quick
@given(case=damaged())
def test_damaged_layouts(case):
    reader, sheets = case
    book = [
        Sheet(f"sheet {n}", str(n), columns, np.arange(1, len(columns[0]) + 1 if columns else 1))
        for n, columns in enumerate(map(to_columns, sheets))
    ]
    with pytest.MonkeyPatch.context() as patch, collect_warnings(), suppress(InputError):
        for module in (reading, flows):
            patch.setattr(module, "read_sheets", lambda source: book)
        assert len(reader("book.xlsx").columns)


@quick
@given(start=st.integers(0, 6000), cut=st.integers(0, 50), patch=st.binary(max_size=4))
def test_damaged_workbook_files(file, start, cut, patch):
    content = bytearray(next((HERE / "cases").glob("p02*")).read_bytes())
    content[start : start + cut] = patch
    file.write_bytes(content)
    with collect_warnings(), suppress(InputError):
        assert len(readers.read_population(file))


@settings(quick, max_examples=EXAMPLES or 40)
@given(
    people=st.lists(st.tuples(*[st.integers(1, 9000)] * 2), min_size=2, max_size=6),
    codes=st.booleans(),
    total=st.sampled_from([None, "first", "last"]),
    all_ages=st.booleans(),
    title=st.booleans(),
)
def test_totals_never_change_the_people_read(file, people, codes, total, all_ages, title):
    rows = [(f"W060000{n + 10}" if codes else f"Town {n}", *row) for n, row in enumerate(people)]
    wales = ("W92000004" if codes else "Wales", *map(sum, zip(*people, strict=True)))
    rows = [wales] * (total == "first") + rows + [wales] * (total == "last")
    lines = ["Invented people", ""] * title + ["area,year,0-15,16+" + ",All ages" * all_ages]
    lines += [f"{name},2020,{a},{b}" + f",{a + b}" * all_ages for name, a, b in rows]
    file.write_text("\n".join(lines))
    with collect_warnings():
        assert readers.read_population(file)["population"].sum() == sum(wales[1:])
