"""A loopback stand-in for Nomis, with the habits that its other clients describe."""

import json
import threading
from contextlib import contextmanager
from fnmatch import fnmatch
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from geodata.nomis import transport

QUERY_COLUMNS = {"date": "DATE_NAME", "projected_year": "PROJECTED_YEAR_NAME"}


class Service(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.tables, self.asked, self.faults = {}, [], []
        self.limit = 25_000

    def add(self, dataset, name, rows, **codes):
        """`codes` gives each dimension's labels by code, or (label, parent code)."""
        self.tables[dataset] = name, rows.astype(str), codes

    def family(self, dataset):
        name, _, codes = self.tables[dataset]
        names = ["geography", *(each for each in codes if each != "time"), "measures", "freq"]
        dimensions = [{"conceptref": each.upper()} for each in names]
        return {"id": dataset, "name": {"value": name}, "components": {"dimension": dimensions}}

    def describe(self, path, query):
        if path == "def":
            pattern = query["search"].lower()
            found = [
                key for key, table in self.tables.items() if fnmatch(table[0].lower(), pattern)
            ]
        else:
            dataset, part = path.split("/")
            found = [dataset] if dataset in self.tables else []
            if part != "def":
                labels = self.tables[dataset][2].get(part.removesuffix(".def"), {})
                codes = [
                    {"value": code, "description": {"value": label}}
                    if not isinstance(label, tuple)
                    else {"value": code, "description": {"value": label[0]}, "parentcode": label[1]}
                    for code, label in labels.items()
                ]
                return {"codelists": {"codelist": [{"code": codes}]} if codes else None}
        return {"keyfamilies": {"keyfamily": list(map(self.family, found))} if found else None}

    def data(self, dataset, query):
        rows = self.tables[dataset][1]
        start, select = int(query.pop("recordoffset", 0)), query.pop("select").upper().split(",")
        limit = self.limit * (4 if query.pop("uid", None) else 1)
        query.pop("measures")
        area, _, kind = query.pop("geography").partition("TYPE")
        if kind:
            rows = rows[rows["TYPE"] == kind]
        if area:
            rows = rows[rows["AREA" if kind else "GEOGRAPHY_CODE"].isin(area.split(","))]
        for name, asked in query.items():
            column = QUERY_COLUMNS.get(name, name.upper())
            if asked != "latest":
                spans = [part.split("...") for part in asked.split(",")]
                codes = [str(n) for span in spans for n in range(int(span[0]), int(span[-1]) + 1)]
                rows = rows[rows[column].isin(codes)] if column in rows else rows[:0]
        page = rows[start : start + limit].assign(RECORD_COUNT=len(rows))
        return page[select].to_csv(index=False, lineterminator="\r\n") if len(page) else ""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        parts = urlsplit(self.path)
        path, query = parts.path.removeprefix("/dataset/"), dict(parse_qsl(parts.query))
        fault = self.server.faults.pop(0) if self.server.faults else None
        if isinstance(fault, int):
            return self.send_error(fault)
        if path.endswith(".sdmx.json"):
            structure = self.server.describe(path.removesuffix(".sdmx.json"), query)
            body = json.dumps({"structure": structure})
        else:
            body = self.server.data(path.removesuffix(".data.csv"), query)
        body = (fault(body) if callable(fault) else body).encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "hang up" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def service(monkeypatch, tmp_path):
    """Every test here talks to this server alone."""
    with serving(monkeypatch, tmp_path) as server:
        yield server


@contextmanager
def serving(monkeypatch, tmp_path):
    """A server that holds two areas' invented estimates, in place of the real one."""
    with Service() as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        monkeypatch.setenv("NOMIS_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("GROWTHGRID_CACHE", str(tmp_path / "cache"))
        monkeypatch.delenv("NOMIS_API_KEY", raising=False)
        monkeypatch.setattr(transport, "PAUSES", (0, 0, 0))
        levels = {
            "GEOGRAPHY_CODE": ["E07000001", "E07000002"],
            "DATE_NAME": range(2010, 2024),
            "GENDER": [0, 1, 2],
            "C_AGE": [200, *range(101, 192)],
        }
        rows = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
        rows["OBS_VALUE"] = 700 - 2 * rows["C_AGE"] + 10 * rows["GENDER"] + rows["DATE_NAME"] % 100
        years = {year: year for year in levels["DATE_NAME"]}
        server.add("NM_2002_1", "Population estimates", rows.assign(TYPE=432), time=years)
        yield server
        server.shutdown()
