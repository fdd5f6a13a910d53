import functools
import os
import shutil
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from hypothesis import HealthCheck, settings

from geodata.errors import collect_warnings
from growthgrid.cli import main

DATA = Path(os.environ.get("GROWTHGRID_DATA", Path(__file__).parents[2] / "shared" / "data"))

settings.register_profile(
    "quick",
    max_examples=25,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real data. Tests that ask for it skip where it is absent."""
    if not DATA.is_dir():
        pytest.skip(f"no real data at {DATA}")
    return DATA.resolve()


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: `cli("run", path)` has `code`, `out` and `err`."""

    def call(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(code=code, out=captured.out, err=captured.err)

    return call


@pytest.fixture(scope="session")
def demo_study(tmp_path_factory):
    """The invented region's study file. Copy its folder before changing anything."""
    from growthgrid.datasets.demo import write_demo

    with collect_warnings():
        return write_demo(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="session")
def demo_results(demo_study):
    return _results(demo_study)


@pytest.fixture
def demo_copy(demo_study, tmp_path):
    """A study file of the invented region that a test may change."""
    shutil.copytree(demo_study.parent, tmp_path / "study")
    return tmp_path / "study" / demo_study.name


@pytest.fixture(scope="session")
def arc_study(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("arc")
    assert main(["example", "arc", str(folder), "--from", str(data)]) == 0
    return folder / "study.toml"


@pytest.fixture(scope="session")
def new_study(data, tmp_path_factory):
    """`new_study("--area", "Rutland")` is a study file from `growthgrid new`. Do not change it.

    The national tables are prepared once, in GROWTHGRID_CACHE if that is set.
    """
    kept = os.environ.get("GROWTHGRID_CACHE") or tmp_path_factory.mktemp("cache")

    @functools.cache
    def make(*flags):
        folder = tmp_path_factory.mktemp("new")
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("GROWTHGRID_CACHE", str(kept))
            assert main(["new", str(folder), *map(str, flags), "--from", str(data)]) == 0
        return folder / "study.toml"

    make.cache = Path(kept)
    return make


@pytest.fixture(scope="session")
def arc_results(arc_study):
    return _results(arc_study)


@pytest.fixture(scope="session")
def format1_results(tmp_path_factory):
    """The folder of results that the frozen format 1 study gives today."""
    study, folder = Path(__file__).parent / "format1" / "study.toml", tmp_path_factory.mktemp("f1")
    assert main(["run", str(study), "--out", str(folder), "--draws", "3", "--workers", "1"]) == 0
    assert main(["synthesise", str(study), "--year", "2025", "--out", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def format2_results(tmp_path_factory):
    """The folder of results that the frozen format 2 study gives today."""
    study, folder = Path(__file__).parent / "format2" / "study.toml", tmp_path_factory.mktemp("f2")
    assert main(["run", str(study), "--out", str(folder)]) == 0
    return folder


def _results(path):
    from growthgrid.pipeline import chain
    from growthgrid.study.file import read_study

    with collect_warnings():
        return chain.run(read_study(path))


@pytest.fixture
def page():
    """A Chromium page that may reach only this machine. A console error fails the test."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    faults = []

    def guard(route):
        address = urlsplit(route.request.url)
        if address.scheme in ("file", "data", "blob") or address.hostname == "127.0.0.1":
            route.continue_()
        else:
            faults.append(f"asked the network for {route.request.url}")
            route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        tab = browser.new_page(viewport={"width": 1360, "height": 900})
        tab.route("**/*", guard)
        tab.on("console", lambda said: said.type == "error" and faults.append(said.text))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        yield tab
        browser.close()
    assert not faults


def pytest_sessionfinish(session):
    """In CI, the real data and every outside program must be there: a skip fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped, which CI does not allow.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
