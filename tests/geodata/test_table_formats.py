"""One small invented table, saved in every way that people save tables."""

import gzip
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from geodata.errors import InputError, collect_warnings
from geodata.readers import read_population
from geodata.source import Source
from geodata.tables import read_table

HEAD = ["area", "year", "sex", "age", "population"]
ROWS = [
    ["Ynys Môn", 2019, "female", 0, 1234.5],
    ["Ynys Môn", 2019, "female", 1, 20.0],
    ["Ynys Môn", 2019, "male", 0, 1300.0],
    ["Ynys Môn", 2019, "male", 1, 0.0],
]


def text(separator=",", end="\n", cell=str):
    return "".join(separator.join(map(cell, row)) + end for row in [HEAD, *ROWS])


def read(path, **keys):
    with collect_warnings() as said:
        return read_population(Source(file=path, **keys)).to_numpy().tolist(), " ".join(said)


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def figures(path, *cells, separator=",", **keys):
    lines = [f'A{at}{separator}"{cell}"' for at, cell in enumerate(cells)]
    path.write_text("\n".join([f"area{separator}jobs", *lines]), encoding="utf-8")
    with collect_warnings():
        table = read_table(Source(file=path, **keys), text=["area"], numbers=["jobs"])
    return table["jobs"].tolist()


SAVED = {
    "plain": text().encode(),
    "byte-order mark": text().encode("utf-8-sig"),
    "Excel's Unicode text": text("\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": text().encode("utf-16-le"),
    "old Mac line ends": text(end="\r").encode(),
    "decomposed accents": text().replace("ô", "o\u0302").encode(),
    "no-break spaces": text().replace(" ", "\u00a0").encode(),
    "decimal commas": text(";").replace(".", ",").encode(),
    "sep line": ("sep=;\n" + text(";")).encode(),
    "bars": text("|").encode(),
    "padded and quoted": text(", ", cell=lambda cell: f'" {cell} "').encode(),
    "capitals": text().replace("area,year,sex", "AREA,Year ,Gender").encode(),
    "thousands separators": text().replace("1234.5", '"1,234.5"').encode(),
    "trailing separators": text(end=",,\n").encode() + b",,,,,,\n",
    "titles and footnotes": f"People\nYear,2019\n\n{text()}\nSource: invented\n1,A note\n".encode(),
    "blank rows": text(end="\n\n").encode(),
    "headings repeated": text().replace("20.0\n", "20.0\n" + ",".join(HEAD) + "\n").encode(),
    "gzip": gzip.compress(text().encode()),
}


@pytest.mark.parametrize("way", SAVED)
def test_text_reads_the_same_however_it_is_saved(tmp_path, way):
    (tmp_path / "people.CSV").write_bytes(SAVED[way])
    assert read(tmp_path / "people.CSV") == (ROWS, "")


def test_a_guessed_encoding_is_said_and_a_foreign_one_refused(tmp_path):
    path = tmp_path / "people.csv"
    path.write_bytes(text().encode("cp1252"))
    rows, said = read(path)
    assert rows == ROWS
    assert "row 2: not UTF-8" in said
    path.write_bytes(text().replace("Ynys Môn", "Москва").encode("cp1251"))
    with pytest.raises(InputError, match="row 2: the text encoding"):
        read(path)
    assert read(path, encoding="cp1251")[0][0][0] == "Москва"


def test_parquet_zip_and_a_workbook_under_the_wrong_name(tmp_path):
    pd.DataFrame(ROWS, columns=HEAD).to_parquet(tmp_path / "a.parquet")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("readme.txt", "All figures are invented.")
        archive.writestr("__MACOSX/._people.csv", b"\0" * 99)
        archive.writestr("data/people.csv", text())
    offset = [[], *([None, *row] for row in [HEAD, *ROWS])]
    workbook(tmp_path / "a.xls", {"Notes": [["Invented"]], "Data": offset, "Empty": []})
    assert read(tmp_path / "a.parquet") == (ROWS, "")
    for name, chosen in (("a.zip", "people.csv"), ("a.xls", "Data")):
        rows, said = read(tmp_path / name)
        assert rows == ROWS
        assert f"read {chosen!r}, of its" in said


def ods(path, rows):
    """A workbook of one sheet, from rows given as XML."""
    space = "urn:oasis:names:tc:opendocument:xmlns"
    names = " ".join(f'xmlns:{name}="{space}:{name}:1.0"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def test_ods_may_be_padded_with_blanks_but_not_with_figures(tmp_path):
    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        inside = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="{kind}">{inside}</table:table-cell>'

    rows = (
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [HEAD, *ROWS]
    )
    padding = (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16384" {}/></table:table-row>'
    )
    assert read(ods(tmp_path / "a.ods", "".join(rows) + padding.format(""))) == (ROWS, "")
    with pytest.raises(InputError, match="limit of 50,000,000 cells"):
        read(ods(tmp_path / "a.ods", padding.format('office:value-type="float" office:value="1"')))


def test_merged_labels_are_filled_down(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"Data": [HEAD, *ROWS]})
    book = openpyxl.load_workbook(path)
    for cells in ("A2:A5", "B2:B5", "C2:C3"):
        book.active.merge_cells(cells)
    book.save(path)
    assert read(path) == (ROWS, "")


def test_two_sheets_that_would_both_do_are_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"Draft": [HEAD, *ROWS[:2]], "Final": [HEAD, *ROWS]})
    with pytest.raises(InputError, match="any of 'Draft', 'Final'"):
        read(path)
    assert read(path, sheet="final")[0] == ROWS
    with pytest.raises(InputError, match="no sheet 'Last', only Draft, Final"):
        read(path, sheet="Last")


def test_a_refusal_names_file_sheet_row_and_cause(tmp_path):
    rows = [["A title"], [], HEAD, ROWS[0], [*ROWS[1][:4], "about 20"]]
    with pytest.raises(
        InputError, match=r"a.xlsx, sheet 'Data', row 5: 'about 20' .* not a number"
    ):
        read(workbook(tmp_path / "a.xlsx", {"Data": rows}))


def test_bands_that_became_dates(tmp_path):
    ages = ["0-4", datetime(2015, 9, 5), datetime(2014, 10, 1), "15+"]
    path = workbook(tmp_path / "a.xlsx", {"S": [HEAD, *(["A", 2019, "F", age, 1] for age in ages)]})
    rows, said = read(path)
    assert [row[3] for row in rows] == ["0-4", "5-9", "10-14", "15+"]
    assert "2015-09-05 as 5-9" in said


def test_true_numbers_in_a_workbook_are_not_taken_for_thousands(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"S": [["area", "gva"], ["A", 1.234], ["B", "2,5"]]})
    assert read_table(path, text=["area"], numbers=["gva"])["gva"].tolist() == [1.234, 2.5]


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["1,234", "12"], ",", [1234, 12]),
        (["1.234", "12"], ",", [1.234, 12]),
        (["1.234", "1.234,5"], ";", [1234, 1234.5]),
        (["1,234", "0,5"], ";", [1.234, 0.5]),
        (["1,234", "0.5"], ";", [1234, 0.5]),
        (["1\u00a0234,5", "1.234.567"], ";", [1234.5, 1234567]),
        (
            ["1.5E+3", "(20)", "\u22123", "£1,000.50", "12\u00b9", "7 [p]"],
            ",",
            [1500, -20, -3, 1000.5, 12, 7],
        ),
    ],
)
def test_numbers(tmp_path, cells, separator, expected):
    assert figures(tmp_path / "a.csv", *cells, separator=separator) == expected


def test_an_ambiguous_decimal_mark_is_refused_until_told(tmp_path):
    path = tmp_path / "a.csv"
    with pytest.raises(InputError, match=r"row 2: cannot tell whether 1\.234"):
        figures(path, "1.234", "5", separator=";")
    assert figures(path, "1.234", "5", separator=";", decimal=",") == [1234, 5]
    with pytest.raises(InputError, match=r"row 4: '1,5' .* use one throughout"):
        figures(path, "2.5", "3.5", "1,5")


@pytest.mark.parametrize(
    "mark", ["", ":", "..", "-", "*", "[x]", "[c]", "n/a", "NaN", "<5", "#N/A"]
)
def test_suppression_marks_are_never_zero(tmp_path, mark):
    path = tmp_path / "a.csv"
    with pytest.raises(InputError, match="row 3: jobs is blank or suppressed for A1"):
        figures(path, "1", mark)
    table = read_table(path, text=["area"], numbers=["jobs"], gaps=["jobs"])
    assert table["jobs"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b'"', "row 1: a quotation mark"),
        (b"area,year,sex,age,population\n", "no rows"),
        (text().encode()[:-15], "row 5"),
        (text().replace("1234.5", "1,234.5").encode(), "row 2: more cells than the 5 headings"),
        (text().replace("1234.5", '"1234.5').encode(), "row 2: a quotation mark"),
        (text().replace("20.0", "inf").encode(), "row 3: 'inf'"),
        (text().replace("20.0", "-20").encode(), "row 3: population is negative"),
        (text().replace("2019", "20190").encode(), "not a year from 1800 to 2300"),
        (text().split("\n", 1)[1].encode(), "no headings"),
        (b"<!DOCTYPE html><p>Not found</p>", "web page"),
        (bytes(range(256)) * 9, "not a table"),
        (gzip.compress(text().encode())[:-9], "cut short"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"PAR1 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_files_are_refused(tmp_path, content, cause):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=f"a.csv.*{cause}"):
        read(tmp_path / "a.csv")


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "a.csv")
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)
