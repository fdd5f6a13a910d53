import os
import sqlite3
from contextlib import closing

import numpy as np

from geodata.errors import collect_warnings, warn
from geodata.source import Source, files_of
from growthgrid.stages.reuse import Store, reused

calls = []


@reused
def read(source):
    calls.append("read")
    warn("guessed")
    return [source.file.read_text()]


@reused
def repeat(source, times):
    calls.append("repeat")
    return read(source) * int(np.sum(times))


def test_work_is_reused_until_its_arguments_or_files_change(tmp_path):
    file = tmp_path / "a.txt"
    file.write_text("a")
    source, store = Source(file=file), Store()
    calls.clear()
    with store.active():
        for times in (np.array([2]), np.array([2]), np.array([3])):
            with collect_warnings() as said:
                assert repeat(source, times) == ["a"] * times[0]
            assert said == ["guessed"]
        assert calls == ["repeat", "read", "repeat"]
        file.write_text("b")
        os.utime(file, ns=(1, 1))
        with collect_warnings():
            assert repeat(source, np.array([2])) == ["b", "b"]


def test_forgetting_keeps_the_parts_of_what_was_used(tmp_path):
    (tmp_path / "a.txt").write_text("a")
    source, store = Source(file=tmp_path / "a.txt"), Store()
    with store.active(), collect_warnings():
        repeat(source, 1), repeat(source, 2)
        store.forget_unused()
        repeat(source, 1)
        store.forget_unused()
        calls.clear()
        repeat(source, 1), repeat(source, 2)
    assert calls == ["repeat"]


def test_an_edit_to_a_geopackage_that_is_still_open_is_seen(tmp_path):
    source = Source(file=tmp_path / "a.gpkg")
    with closing(sqlite3.connect(source.file)) as database, Store().active():
        database.execute("PRAGMA journal_mode = WAL")
        tables = reused(lambda _: database.execute("SELECT name FROM sqlite_master").fetchall())
        assert tables(source) == []
        database.execute("CREATE TABLE roads (id)")
        assert tables(source) == [("roads",)]


def test_a_shapefile_in_capitals_has_its_side_files(tmp_path):
    (tmp_path / "A.DBF").touch()
    assert [file.name for file in files_of(Source(file=tmp_path / "A.SHP"))] == ["A.SHP", "A.DBF"]
