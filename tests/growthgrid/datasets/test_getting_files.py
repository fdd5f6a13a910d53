"""`growthgrid example`, cut down to one invented file on a loopback server."""

import hashlib
import threading
import tomllib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import ModuleType

import pytest

from geodata import download
from growthgrid.datasets import examples as real
from growthgrid.datasets.england import published

NAME, BODY = "tables/homes (2019).csv", b"area,homes\nA,100\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked += 1
        status, body, length = (self.server.replies or [(200, BODY, len(BODY))]).pop(0)
        self.send_response(status)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


def prepare(context):
    (context.inputs / "homes.csv").write_bytes(context.path(NAME).read_bytes())
    return "[balancing]"


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.replies, server.asked = [], 0
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        url = f"http://127.0.0.1:{server.server_port}/homes.csv"
        pinned = download.Pinned(NAME, url, hashlib.sha256(BODY).hexdigest(), "Invented")
        monkeypatch.setattr(real, "needed_files", lambda: [NAME])
        monkeypatch.setattr(published, "registry", lambda: {NAME: pinned})
        part = ModuleType("homes")
        part.prepare = prepare
        monkeypatch.setattr(real, "PARTS", [part])
        monkeypatch.setattr(real.arc, "areas", lambda context: ["A"])
        monkeypatch.setattr(real.scenarios, "prepare", lambda context: "")
        monkeypatch.setattr(download, "RETRIES", 0)
        monkeypatch.setenv("GROWTHGRID_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "arc"


def test_files_are_downloaded_once_and_again_if_the_copy_is_altered(cli, server, folder, tmp_path):
    assert [cli("example", "arc", folder).code for _ in range(2)] == [0, 0]
    assert server.asked == 1
    assert tomllib.loads((folder / "study.toml").read_text())["credits"] == ["Invented"]
    (tmp_path / "cache" / "examples" / NAME).write_bytes(BODY[:-2])
    assert cli("example", "arc", folder).code == 0
    assert (server.asked, (folder / "inputs/homes.csv").read_bytes()) == (2, BODY)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((200, BODY[:9], len(BODY)), "could not be downloaded whole"),
        ((200, BODY[:9], 9), "cut short, altered or of another release"),
        ((200, BODY.replace(b"100", b"900"), len(BODY)), "altered"),
        ((404, b"", 0), "status 404"),
    ],
)
def test_a_bad_download_is_never_used_or_kept(cli, server, folder, tmp_path, reply, message):
    server.replies = [reply]
    done = cli("example", "arc", folder)
    assert done.code == 2
    assert message in done.err
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_failed_download_is_tried_again(cli, server, folder, monkeypatch):
    monkeypatch.setattr(download, "RETRIES", 1)
    server.replies = [(200, BODY[:9], len(BODY))]
    assert (cli("example", "arc", folder).code, server.asked) == (0, 2)


def test_files_supplied_by_hand_are_checked_too(cli, server, folder, tmp_path):
    file = tmp_path / "data" / NAME
    arguments = "example", "arc", folder, "--from", tmp_path / "data"
    assert "no such folder" in cli(*arguments).err
    file.parent.mkdir(parents=True)
    assert f"lacks {NAME}" in cli(*arguments).err
    file.write_bytes(BODY[:-1])
    assert "cut short, altered" in cli(*arguments).err
    assert file.read_bytes() == BODY[:-1]
    assert not folder.exists()
    file.write_bytes(BODY)
    assert (cli(*arguments).code, server.asked) == (0, 0)


@pytest.mark.parametrize("name", ["study.toml", "inputs/homes.csv"])
def test_edits_are_replaced_only_by_force(cli, folder, name):
    cli("example", "arc", folder)
    (folder / name).write_text("mine")
    (folder / "inputs/notes.txt").write_text("also mine")
    assert f"you have edited {name}" in cli("example", "arc", folder).err
    assert (folder / name).read_text() == "mine"
    assert f"your edits to {name} were replaced" in cli("example", "arc", folder, "--force").err
    assert (folder / name).read_text() != "mine"
    assert (folder / "inputs/notes.txt").read_text() == "also mine"


@pytest.mark.parametrize("name", ["study.toml", "inputs/homes.csv"])
def test_files_that_are_not_ours_are_never_replaced(cli, folder, name):
    (folder / "inputs").mkdir(parents=True)
    (folder / name).write_text("mine")
    done = cli("example", "arc", folder, "--force")
    assert (done.code, (folder / name).read_text()) == (2, "mine")
    assert name in done.err
