"""The examples in docstrings run in a scratch folder. Those that name `demo/` find it there."""

from collections.abc import Iterator

import pytest

from geodata.errors import collect_warnings


def _uses_demo(item: pytest.Item) -> bool:
    return isinstance(item, pytest.DoctestItem) and '"demo/' in (item.dtest.docstring or "")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    for item in filter(_uses_demo, items):
        item.add_marker(pytest.mark.xdist_group("examples"))


@pytest.fixture(scope="session")
def example_demo(tmp_path_factory: pytest.TempPathFactory) -> object:
    """What `growthgrid demo demo` leaves, after `growthgrid run demo/study.toml --draws 2`."""
    import growthgrid
    from growthgrid.datasets.demo import write_demo

    folder = tmp_path_factory.mktemp("examples") / "demo"
    with collect_warnings():
        growthgrid.run(write_demo(folder), folder / "results", draws=2, workers=1)
    return folder


@pytest.fixture
def example_nomis(monkeypatch: pytest.MonkeyPatch, tmp_path: object) -> Iterator[None]:
    """A local stand-in for Nomis, with invented estimates, projections and a census table."""
    import pandas as pd

    from tests.geodata.nomis.conftest import serving

    with serving(monkeypatch, tmp_path) as server:
        _, rows, codes = server.tables["NM_2002_1"]
        rows = rows.replace({"E07000001": "E07000008"})
        server.add("NM_2002_1", "Population estimates", rows, **codes)
        rows = rows[rows["DATE_NAME"] == "2023"]
        server.add("NM_2006_1", "Projections", rows.assign(PROJECTED_YEAR_NAME=2030))
        homes = {"GEOGRAPHY_CODE": "E07000008", "TENURE": [0, 1, 2], "OBS_VALUE": [100, 60, 40]}
        labels = {0: "Total", 1: "Owned", 2: "Rented"}
        server.add("NM_9_1", "TS054 - Tenure", pd.DataFrame(homes), tenure=labels)
        yield


@pytest.fixture(autouse=True)
def _example_folder(request: pytest.FixtureRequest) -> None:
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        request.getfixturevalue("monkeypatch").chdir(folder)
        if "Examples\n" in request.node.dtest.docstring:
            # A public example must run as it is printed, without the names of its module.
            request.node.dtest.globs.clear()
        if request.node.name.startswith("geodata.nomis."):
            request.getfixturevalue("example_nomis")
        if _uses_demo(request.node):
            (folder / "demo").symlink_to(request.getfixturevalue("example_demo"))
