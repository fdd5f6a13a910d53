"""The examples in docstrings run in a scratch folder. Those that name `demo/` find it there."""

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


@pytest.fixture(autouse=True)
def _example_folder(request: pytest.FixtureRequest) -> None:
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        request.getfixturevalue("monkeypatch").chdir(folder)
        if "Examples\n" in request.node.dtest.docstring:
            # A public example must run as it is printed, without the names of its module.
            request.node.dtest.globs.clear()
        if _uses_demo(request.node):
            (folder / "demo").symlink_to(request.getfixturevalue("example_demo"))
