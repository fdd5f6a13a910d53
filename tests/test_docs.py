"""The manual is run: each page's `sh` and `python` blocks, in order, in a fresh folder."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from growthgrid.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("examples/**/*.md")),
]
BLOCK = re.compile(r"^```(sh|python|(?:toml|csv) file=\S+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "demo"
    assert main(["demo", str(folder)]) == 0
    return folder


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=name)
def test_the_code_runs(page, demo_folder, tmp_path, request, monkeypatch):
    shutil.copytree(demo_folder, tmp_path / "demo")
    shutil.copytree(
        ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("results")
    )
    script = []
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            script.append(code)
        elif language == "sh":
            if "growthgrid new " in code:  # The real data stand in for downloads.
                data, made = map(request.getfixturevalue, ("data", "new_study"))
                monkeypatch.setenv("GROWTHGRID_CACHE", str(made.cache))
                code = code.replace("growthgrid new ", f"growthgrid new --from '{data}' ")
            script.append(f"__import__('subprocess').run(['bash', '-ec', {code!r}], check=True)")
        else:  # A listing that the reader is told to add to a file.
            script.append(f"with open({language.split('=')[1]!r}, 'a') as _f: _f.write({code!r})")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    ran = subprocess.run(
        [sys.executable, "-c", "\n".join(script)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w\- ]", "", one).lower().replace(" ", "-") for one in headings]
            assert anchor in slugs, f"{target}#{anchor}"


def test_the_reference_is_that_of_the_schema():
    reference = runpy.run_path(str(ROOT / "docs" / "reference.py"))
    assert reference["PAGE"].read_text("utf-8") == reference["page"](), "run `make docs`"
