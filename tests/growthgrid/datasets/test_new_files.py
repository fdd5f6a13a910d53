"""`growthgrid new` and the published files: downloading them, and keeping what is made of them."""

import shutil
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote

import pandas as pd
import pytest

from geodata import download
from growthgrid.datasets.england import published
from growthgrid.datasets.england.current import places, study
from growthgrid.datasets.england.registry import registry

pytestmark = pytest.mark.xdist_group("new")
FILES = [name for name in registry() if name.endswith("la_all_codes.csv")]


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        name = unquote(self.path[1:])
        self.server.asked.append(name)
        if name in self.server.lacking:
            self.send_error(404)
        else:
            super().do_GET()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(data, new_study, monkeypatch, tmp_path):
    """The published files on a loopback server, and a cache with only the prepared tables."""
    new_study("--area", "Leeds")
    shutil.copytree(new_study.cache / "prepared", tmp_path / "cache" / "prepared")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=data)) as server:
        server.asked, server.lacking = [], set()
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        local = {
            name: replace(file, url=f"http://127.0.0.1:{server.server_port}/{quote(name)}")
            for name, file in registry().items()
        }
        monkeypatch.setattr(published, "registry", lambda: local)
        monkeypatch.setattr(download, "RETRIES", 0)
        monkeypatch.setenv("GROWTHGRID_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


def test_only_the_files_needed_are_downloaded_and_only_once(cli, server, tmp_path):
    assert cli("new", tmp_path / "a", "--area", "Leds").code == 2
    assert sorted(server.asked) == sorted(places.FILES)

    lost = "housing/all_properties.csv"
    server.lacking = {lost}
    failed = cli("new", tmp_path / "a", "--area", "Rutland")
    by_hand = tmp_path / "cache" / "examples" / lost
    assert failed.code == 2 and f"save the file as {by_hand} yourself" in failed.err
    assert not (tmp_path / "a").exists()

    shutil.copy(server.RequestHandlerClass.keywords["directory"] / lost, by_hand)
    for name in "Rutland", "Melton":
        assert cli("new", tmp_path / name, "--area", name).code == 0
    assert sorted(server.asked) == study.needed_files("msoa")
    for unneeded in "ward24", "ethnicity21_lsoa", "arc-study", "msoa_2011_sgen":
        assert any(unneeded in name for name in registry())
        assert not [name for name in server.asked if unneeded in name]


def test_a_table_is_made_once_until_its_sources_change(monkeypatch, tmp_path):
    monkeypatch.setenv("GROWTHGRID_CACHE", str(tmp_path))
    made = []

    @published.national
    def table(context):
        made.append(context)
        return pd.DataFrame({"homes": [len(made)]}, pd.Index(["A"], name="area"))

    def homes():
        return table(None).loc["A", "homes"]

    assert [homes(), homes()] == [1, 1]
    next(tmp_path.rglob("*.parquet")).write_bytes(b"cut short")
    assert [homes(), homes()] == [2, 2]
    monkeypatch.setattr(published, "__version__", "a later one")
    assert homes() == 3
    other = {name: replace(file, sha256="0" * 64) for name, file in registry().items()}
    monkeypatch.setattr(published, "registry", lambda: other)
    assert homes() == 4
    (tmp_path / "file").touch()
    monkeypatch.setenv("GROWTHGRID_CACHE", str(tmp_path / "file" / "unwritable"))
    assert [homes(), homes()] == [5, 6]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Say where to study"),
        (["Leeds"], "name the places with --area"),
        (["--area", "Leeds", "--within", "3"], "give the line with --along"),
        (["--area", "Leeds", "--horizon", "2024"], "from 2025 to 2122"),
        (["--area", "Leeds", "--osm", "absent.osm.pbf"], "absent.osm.pbf: no such file"),
        (["--area", "Leeds", "--osm", __file__], "is not an OpenStreetMap extract"),
        (["--area", "Leeds"], "lacks geo/lad/topo.json"),
    ],
)
def test_bad_flags_are_refused_and_nothing_is_left(cli, tmp_path, flags, message):
    done = cli("new", tmp_path / "study", *flags, "--from", tmp_path)
    assert (done.code, list(tmp_path.iterdir())) == (2, [])
    assert message in done.err
