"""A loopback server under a certificate of its own, as an office's proxy has."""

import hashlib
import shutil
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from geodata import InputError, download
from geodata.nomis import transport

BODY = b"whole"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()
        self.wfile.write(BODY)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def address(tmp_path, monkeypatch):
    if shutil.which("openssl") is None:
        pytest.skip("openssl is not installed")
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    make += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out office.pem"
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "office.pem", tmp_path / "key.pem")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("REQUESTS_CA_BUNDLE", raising=False)
    monkeypatch.setattr(download, "RETRIES", 0)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"https://127.0.0.1:{server.server_port}/a"
        server.shutdown()


def from_nomis(address, folder):
    return transport.request(address, str.encode, secret="?uid=secret")


def downloaded(address, folder):
    download.download([download.Pinned("a", address, hashlib.sha256(BODY).hexdigest())], folder)
    return (folder / "a").read_bytes()


@pytest.mark.parametrize("get", [from_nomis, downloaded])
def test_the_certificate_is_named_and_the_mend_works(address, tmp_path, monkeypatch, get):
    with pytest.raises(InputError, match=r"not trusted \(self.signed.*SSL_CERT_FILE") as raised:
        get(address, tmp_path)
    assert "secret" not in str(raised.value)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "office.pem"))
    assert get(address, tmp_path) == BODY


def test_a_cache_that_cannot_be_written_names_the_mend(address, tmp_path):
    with pytest.raises(InputError, match=r"cannot be written.*GROWTHGRID_CACHE"):
        downloaded(address, tmp_path / "key.pem" / "cache")
