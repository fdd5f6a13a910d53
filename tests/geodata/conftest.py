import textwrap

import pytest

from geodata import readers
from geodata.errors import collect_warnings
from geodata.source import Source
from geodata.tabular.sheet import explaining


@pytest.fixture
def table(tmp_path):
    """Read some text, or a workbook of texts by sheet. The warnings are left in `said`."""

    def call(kind, content, **keys):
        path = tmp_path / "table"
        if isinstance(content, str):
            path.write_text(textwrap.dedent(content).strip("\n") + "\n", encoding="utf-8")
        else:
            import openpyxl

            book = openpyxl.Workbook()
            book.remove(book.active)
            for name, text in content.items():
                sheet = book.create_sheet(name)
                for line in textwrap.dedent(text).strip("\n").splitlines():
                    sheet.append([cell or None for cell in line.split(",")])
            book.save(path)
        reader = getattr(readers, f"read_{kind}") if isinstance(kind, str) else kind
        with collect_warnings() as said, explaining() as noted:
            found = reader(Source(file=path, **keys))
        call.said, call.noted = " ".join(said), " ".join(noted)
        return found

    return call
