"""The editor, through its command, in a real browser and over HTTP on loopback."""

import hashlib
import io
import json
import re
import subprocess
import sys
import time
import zipfile

import httpx
import pytest
from playwright.sync_api import expect

import growthgrid
from geodata.errors import collect_warnings
from growthgrid.editor.edits import Edit
from growthgrid.editor.rewrite import comments
from growthgrid.editor.workspace import Workspace

expect.set_options(timeout=60_000)


@pytest.fixture
def address(demo_copy):
    command = [sys.executable, "-m", "growthgrid", "serve", demo_copy, "--no-browser"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline())[0]
        finally:
            server.kill()


def settled(page):
    expect(page.locator("#run")).to_be_enabled()


def run(page):
    page.click("#run")
    settled(page)


def figure(page, measure, column):
    cell = page.locator(f"#comparison [data-measure={measure}] td").nth(column)
    return int(cell.inner_text().replace(",", ""))


def click_map(page, area):
    box = page.locator(f"path[data-area={area}]").first.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_edit_run_reload_and_reproduce(page, address, demo_copy):
    original = demo_copy.read_text()
    page.goto(address)
    settled(page)
    page.click("#copy")
    page.fill("#copy-name", "more homes")
    page.click("text=Make the copy")
    expect(page.locator("#naming .fault")).to_contain_text("no spaces")
    page.fill("#copy-name", "more-homes")
    page.click("text=Make the copy")
    expect(page.locator("#scenario")).to_have_value("more-homes")
    assert figure(page, "population", 2) == 0
    full = page.locator("#supply tbody tr").first
    expect(full).to_contain_text(re.compile(r"Already fullNobody: [\d,]+ unplaced"))

    page.get_by_label("Title").fill("<b>x</b>")
    page.click("text=Add a change")
    click_map(page, "A3")
    page.get_by_label("In each area").fill("many")
    page.locator(".change").get_by_label("From").fill("2041")
    page.click("text=Drop a new town on the map")
    click_map(page, "A4")
    page.locator(".site").get_by_label("Homes", exact=True).fill("2,000")
    page.locator(".site").get_by_label("To", exact=True).fill("2099")
    page.get_by_label("Constraint type").select_option("unconstrained")
    page.get_by_label("Distance decay").select_option("exponential")
    page.get_by_label("When land runs out").select_option("spill")
    page.get_by_label("Green belt").select_option("0.5")

    # Bad entries are marked where they stand. Nothing is saved, and nothing typed is lost.
    saved = demo_copy.read_text()
    run(page)
    expect(page.locator("[aria-invalid]")).to_have_count(2)
    expect(page.locator(".site .fault")).to_have_text("Enter a year from 2026 to 2050.")
    assert demo_copy.read_text() == saved
    page.reload()
    settled(page)
    expect(page.get_by_label("In each area")).to_have_value("many")

    page.get_by_label("In each area").fill("100")
    page.locator(".site").get_by_label("To", exact=True).fill("2045")
    run(page)
    expect(page.locator("#status")).to_have_text("Saved in study.toml")
    assert figure(page, "dwellings", 2) == pytest.approx(10 * 100 + 2000, abs=3)
    people = figure(page, "population", 1)
    assert people > figure(page, "population", 0) + 5000

    page.evaluate("sessionStorage.clear()")
    page.reload()
    settled(page)
    page.select_option("#scenario", "more-homes")
    expect(page.get_by_label("In each area")).to_have_value("100")
    expect(page.get_by_label("Distance decay")).to_have_value("exponential")
    expect(page.locator("#comparison thead")).to_contain_text("<b>x</b>")
    assert page.locator("b").count() == 0

    assert demo_copy.read_text().startswith(original)
    assert comments(demo_copy.read_text()) == comments(original)
    with collect_warnings():
        again = growthgrid.run(demo_copy, scenarios=["more-homes"])
    assert round(growthgrid.headlines(again).loc["more-homes", "population"]) == people
    assert again.scenarios["more-homes"].study.changes[0].areas == ["A3"]

    with page.expect_download(timeout=120_000) as download:
        page.click("#download")
    with zipfile.ZipFile(download.value.path()) as archive:
        assert {"study.toml", "results/more-homes/areas.csv"} <= {*archive.namelist()}

    page.once("dialog", lambda dialog: dialog.accept())
    page.click("#delete")
    expect(page.locator("#scenario")).to_have_value("baseline")
    assert demo_copy.read_text().strip() == original.strip()


def test_only_its_own_page_is_answered(address, demo_copy):
    before, edit = demo_copy.read_text(), {"scenario": "x", "copy_of": "baseline"}
    with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
        assert client.get("/status").status_code == 200
        assert client.get("/status", headers={"Host": "example.org"}).status_code == 403
        assert client.get("/view", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
        for headers in ({}, {"Origin": "http://example.org"}, {"Origin": "null"}):
            assert client.post("/run", json=edit, headers=headers).status_code == 403
        own = {"Origin": address}
        assert client.post("/run", content=b"{", headers=own).status_code == 400
        assert client.post("/run", content=b" " * 1_000_001, headers=own).status_code == 413
        for path in ("/inputs/homes.csv", "/%2e%2e/server.py"):
            assert client.get(path).status_code == 404
    assert demo_copy.read_text() == before


def test_a_study_that_reaches_outside_its_folder_is_refused(cli, demo_copy):
    homes = demo_copy.parent / "inputs" / "homes.csv"
    homes.symlink_to(homes.rename(demo_copy.parents[1] / "homes.csv"))
    served = cli("serve", demo_copy, "--no-browser")
    assert (served.code, "only inside the study's folder" in served.err) == (2, True)


def finished(study, edit=None):
    """A workspace that has run the study's areas alone."""
    study.write_text(study.read_text().partition("[zones]")[0])
    workspace = Workspace(study)
    workspace.start(edit)
    while workspace.status["running"]:
        time.sleep(0.02)
    return workspace


def test_a_download_records_the_inputs_that_were_run(demo_copy):
    workspace, homes = finished(demo_copy), demo_copy.parent / "inputs" / "homes.csv"
    then = hashlib.sha256(homes.read_bytes()).hexdigest()
    homes.write_text("changed since")
    with zipfile.ZipFile(io.BytesIO(workspace.archive())) as archive:
        inputs = json.loads(archive.read("results/run.json"))["inputs"]
        assert inputs["study.toml"] == hashlib.sha256(archive.read("study.toml")).hexdigest()
    assert inputs["inputs/homes.csv"] == then


def test_a_read_only_study_is_not_replaced(demo_copy, monkeypatch):
    monkeypatch.setattr("os.access", lambda path, *_, **__: path != demo_copy)
    workspace = finished(demo_copy, Edit(scenario="more", copy_of="baseline"))
    assert "read-only" in workspace.status["errors"][""]
    assert "scenarios.more" not in demo_copy.read_text()
