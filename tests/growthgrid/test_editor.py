"""The editor, through its command, in a real browser and over HTTP on loopback."""

import hashlib
import io
import json
import os
import re
import subprocess
import sys
import time
import zipfile

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

import growthgrid
from geodata.errors import collect_warnings
from growthgrid.editor.edits import Edit, EntryError, edited
from growthgrid.editor.rewrite import comments
from growthgrid.editor.workspace import Workspace
from growthgrid.pipeline import chain
from growthgrid.study.file import read_study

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
    page.locator("#fields").get_by_label("Green belt").select_option("0.5")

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
    expect(page.locator("#comparison > table thead")).to_contain_text("<b>x</b>")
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
        tables = (f"results/more-homes/{stem}.csv" for stem in ("areas", "people_per_home"))
        assert {"study.toml", *tables} <= {*archive.namelist()}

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


def click_at(page, *kilometres):
    """Click places on the map, given from the south-west corner of the invented region."""
    page.locator(".gg-stage").scroll_into_view_if_needed()
    frame = page.evaluate("async () => (await (await fetch('view')).json()).map")
    script = "(svg, [x, y]) => new DOMPoint(x, y).matrixTransform(svg.getScreenCTM()).toJSON()"
    for east, north in kilometres:
        metres = 600_000 + 1000 * east - frame["west"], frame["north"] - 500_000 - 1000 * north
        at = page.locator(".gg-stage > svg").evaluate(script, [m / frame["step"] for m in metres])
        page.mouse.click(at["x"], at["y"])


@pytest.fixture
def original(demo_copy):
    """The text of a study with one empty scenario. Ask for it before the `address`."""
    text = demo_copy.read_text().partition("[scenarios.new-town]")[0] + "[scenarios.drawn]\n"
    demo_copy.write_text(text)
    return text


def test_draw_lines_and_land(page, original, address, demo_copy):
    page.goto(address)
    settled(page)
    page.select_option("#scenario", "drawn")
    page.click("text=Draw a railway")
    click_at(page, (8, 20), (20, 20), (25, 25))
    page.click("#undo")
    click_at(page, (33, 20))
    page.click("#done")
    click_at(page, (27, 21))
    page.click("#done")
    expect(page.locator(".railway .foot")).to_contain_text(re.compile(r"2[45]\.\d km, 3 stations"))
    expect(page.locator(".gg-why")).to_be_hidden()
    page.locator(".railway").get_by_label("Opens in").fill("2036")
    page.click("text=Draw a road")
    click_at(page, (21, 6), (36, 10))
    page.locator(".road").get_by_label("Speed").fill("fast")
    page.click("text=Release an area")
    click_at(page, (6, 9), (12, 9), (12, 21), (6, 21))
    page.click("text=Close an area")
    click_at(page, (30, 3), (42, 3))
    run(page)
    expect(page.locator(".road .fault")).to_have_text("Enter a number, in digits.")
    expect(page.locator(".closed .fault")).to_contain_text("3 points or more")
    assert demo_copy.read_text() == original

    page.locator(".road").get_by_label("Speed").fill("80")
    page.locator(".closed").get_by_role("button", name="Draw").click()
    click_at(page, (42, 11), (30, 11))
    with page.expect_response(re.compile(r"view\?")) as answer:
        run(page)
    expect(page.locator("#status")).to_have_text("Saved in study.toml")
    sent = answer.value.json()["map"]
    assert [sent["parts"][key] for key in sent["shapes"].values()] == [None, None]
    for pen in "new_road", "new_railway", "new_station", "closed", "released":
        expect(page.locator(f".gg-overlays [data-pen={pen}]")).to_have_count(1)
    assert figure(page, "unplaced", 2) != 0
    study = read_study(demo_copy).study("drawn")
    road, line = study.transport.roads["Road 1"], study.transport.railways["Railway 1"]
    stops = study.transport.stations["Railway 1"]
    assert (road.speed, road.start, line.speed, line.start, stops.start) == (
        80,
        2030,
        100,
        2036,
        2036,
    )
    wanted = [[608_000, 520_000], [633_000, 520_000], [627_000, 520_000]]
    np.testing.assert_allclose(stops.points, wanted, atol=150)
    assert study.land.released["Released land 1"].layers == ["green_belt"]
    assert len(study.land.closed["Closed land 1"].points) == 4

    while page.locator(".drawing").count():
        page.locator(".drawing").get_by_text("Remove").first.click()
    run(page)
    assert demo_copy.read_text() == original
    assert figure(page, "hectares", 2) == 0


def test_a_drawing_is_renamed_or_dropped_where_it_is_inherited(demo_study):
    line = {"points": [[612_000, 515_000], [633_000, 522_500]], "speed": 100, "start": 2035}
    row = {"id": "a", "kind": "railway", "name": "One", "now": line | {"stations": line["points"]}}

    def after(study_file, scenario, **keys):
        return edited(study_file, Edit(scenario=scenario, drawings=[row | keys]))

    first = after(read_study(demo_study), "baseline")
    renamed = after(first, "expansion", was="One", name="Two")
    dropped = after(first, "expansion", was="One", now=None)
    for kind in "railways", "stations":
        for study, names in (
            (renamed.study(), {"One"}),
            (renamed.study("expansion"), {"Two"}),
            (dropped.study("expansion"), set()),
        ):
            assert getattr(study.transport, kind).keys() & {"One", "Two"} == names
    for keys, field in ({}, "a.name"), ({"name": "B", "now": {"file": "x.gpkg"}}, "a"):
        with pytest.raises(EntryError) as error:
            after(first, "expansion", **keys)
        assert list(error.value.messages) == [field]


def test_only_the_scenarios_that_an_edit_touches_are_run_again(demo_copy, monkeypatch):
    workspace, ran, describe = finished(demo_copy), [], chain.describe
    monkeypatch.setattr(chain, "describe", lambda *a: ran.append(a[0].name) or describe(*a))

    def again(edit=None):
        ran.clear()
        workspace.start(edit)
        while workspace.status["running"]:
            time.sleep(0.02)
        assert not workspace.status["errors"]
        return ran

    assert again(Edit(scenario="more", copy_of="baseline")) == ["more"]
    assert again() == []
    assert again(Edit(scenario="more", settings={"title": "Other"})) == ["more"]
    assert again(Edit(scenario="baseline", settings={"balancing.fill": 0.5})) == [
        "baseline",
        "more",
    ]
    os.utime(demo_copy.parent / "inputs" / "homes.csv", ns=(1, 1))
    assert again() == ["baseline", "more"]
