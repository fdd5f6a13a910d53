import json
import os
import shutil
import time
from pathlib import Path

import pandas as pd
import pytest

from geodata.errors import InputError, InputWarning
from geodata.publish import publishing
from geodata.writing import write_table


def hold_open(monkeypatch, path):
    """As Windows does, refuse to rename a path or any folder that holds it."""
    rename = Path.rename

    def refusing(source, target):
        if source in (path, *path.parents):
            raise PermissionError(13, "Access is denied")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", refusing)


def publish(folder, files, **options):
    with publishing(folder, **options) as staging:
        for name, text in files.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_text(text)


def held(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture(params=["alone", "with the user's files"])
def earlier(request, tmp_path):
    folder = tmp_path / "results"
    publish(folder, {"a.csv": "old", "gone/b.csv": "old"})
    if request.param != "alone":
        (folder / "notes.txt").write_text("mine")
    return folder


def test_new_results_replace_ours_and_leave_the_rest(earlier):
    mine = {name: text for name, text in held(earlier).items() if text == "mine"}
    (earlier / "a.csv.aux.xml").write_text("stale")
    publish(earlier, {"a.csv": "new", "sub/c.csv": "new"})
    assert held(earlier) == {"a.csv": "new", "sub/c.csv": "new"} | mine
    assert not (earlier / "gone").exists()
    assert [path.name for path in earlier.parent.iterdir()] == ["results"]


@pytest.mark.parametrize("failure", [OSError, KeyboardInterrupt])
def test_a_failure_while_writing_changes_nothing(earlier, failure):
    before = held(earlier)
    with pytest.raises(failure), publishing(earlier) as staging:
        (staging / "a.csv").write_text("half")
        raise failure
    assert held(earlier) == before
    assert [path.name for path in earlier.parent.iterdir()] == ["results"]


@pytest.mark.parametrize("stuck", ["a.csv", "gone/b.csv"])
def test_a_file_that_is_open_is_named_and_the_work_is_kept(earlier, monkeypatch, stuck):
    before = held(earlier)
    hold_open(monkeypatch, earlier / stuck)
    for kept in ("results-new", "results-new-2"):
        with pytest.raises(PermissionError, match=rf"{stuck}: cannot be .* Close it .*{kept}:"):
            publish(earlier, {"a.csv": kept})
        assert (held(earlier), held(earlier.with_name(kept))) == (before, {"a.csv": kept})


def test_a_failure_to_bring_a_file_in_is_undone(earlier):
    (earlier / "sub").write_text("a file where a folder must go")
    before = held(earlier)
    with pytest.raises(OSError, match="kept whole"):
        publish(earlier, {"a.csv": "new", "sub/c.csv": "new"})
    assert held(earlier) == before


def test_a_folder_that_is_open_is_filled_file_by_file(earlier, monkeypatch):
    hold_open(monkeypatch, earlier)
    publish(earlier, {"a.csv": "new"})
    assert held(earlier)["a.csv"] == "new"


def test_a_table_that_is_open_is_kept_beside_it(tmp_path, monkeypatch):
    def refuse(source, target):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match=r"Close it .*a-new\.csv"):
        write_table(pd.DataFrame({"x": [1]}), tmp_path / "a.csv")
    assert held(tmp_path) == {"a-new.csv": "x\n1\n"}


@pytest.mark.parametrize("name", ["a.csv", "gone/b.csv"])
def test_a_changed_file_is_kept_and_said(earlier, name):
    for text, label in (("one", "-edited"), ("two", "-edited-2")):
        publish(earlier, {"a.csv": "old", "gone/b.csv": "old"})
        (earlier / name).write_text(text)
        kept = name.replace(".", f"{label}.")
        with pytest.warns(InputWarning, match=f"was changed .* kept as {Path(kept).name}"):
            publish(earlier, {"a.csv": "new"})
        assert held(earlier).items() >= {"a.csv": "new", kept: text}.items()
    assert held(earlier)[name.replace(".", "-edited.")] == "one"


def test_a_geopackage_is_changed_by_its_log_and_not_by_being_shown(earlier):
    files = {"a.gpkg": "x" * 200}
    publish(earlier, files)
    (earlier / "a.gpkg").write_text("y" * 100 + "x" * 100)
    publish(earlier, files)
    (earlier / "a.gpkg-wal").write_text("edits")
    with pytest.warns(InputWarning):
        publish(earlier, files)
    assert held(earlier)["a-edited.gpkg-wal"] == "edits"


def test_changes_to_the_first_releases_results_are_known_by_their_date(earlier):
    (earlier / ".growthgrid.json").write_text('{"run": ["a.csv", "gone/b.csv"]}')
    os.utime(earlier / "a.csv", (time.time() + 60,) * 2)
    publish(earlier, {"people.txt": "new"}, command="synthesise")
    with pytest.warns(InputWarning, match="a-edited"):
        publish(earlier, {"a.csv": "new"})
    assert "a-edited.csv" in held(earlier) and not (earlier / "gone").exists()


@pytest.mark.parametrize("whole_paths", [False, True])
def test_a_copy_of_a_killed_run_mends_only_itself(tmp_path, monkeypatch, whole_paths):
    first, second, rename = tmp_path / "first", tmp_path / "second", Path.rename
    publish(first / "results", {"a.csv": "old"})

    def killed(source, target):
        if source.name == "new":
            raise SystemExit
        return rename(source, target)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "rename", killed)
        patch.setattr("geodata.publish._clear", lambda work: None)
        publish(first / "results", {"a.csv": "new"})
    if whole_paths:  # As the first release wrote them.
        journal = first / ".results.partial" / "journal.json"
        moves = json.loads(journal.read_text())
        journal.write_text(json.dumps([[str(first / name) for name in move] for move in moves]))
    shutil.copytree(first, second)
    before = held(first)
    with pytest.raises(KeyboardInterrupt), publishing(second / "results"):
        raise KeyboardInterrupt
    assert (held(first), held(second)) == (before, {"results/a.csv": "old"})


def test_an_earlier_file_that_answers_to_another_case_is_still_ours(earlier):
    os.link(earlier / "a.csv", earlier / "A.csv")  # As it would on Windows or macOS.
    publish(earlier, {"A.csv": "new"})
    assert held(earlier)["A.csv"] == "new"


def test_a_file_we_did_not_write_is_not_replaced(tmp_path):
    (tmp_path / "a.csv").write_text("mine")
    with pytest.raises(InputError, match=r"did not write.*a\.csv"):
        publish(tmp_path, {"a.csv": "new"})
    assert held(tmp_path) == {"a.csv": "mine"}


def test_an_earlier_result_used_as_input_is_not_replaced(earlier):
    with pytest.raises(InputError, match="would replace inputs"):
        publish(earlier, {"c.csv": "new"}, inputs=[earlier / "a.csv"])


def test_commands_keep_each_others_files(earlier):
    before = held(earlier)
    publish(earlier, {"people.txt": "new"}, command="synthesise")
    assert held(earlier) == before | {"people.txt": "new"}


def test_a_second_writer_is_refused(earlier):
    with publishing(earlier) as staging:
        (staging / "a.csv").write_text("first")
        with pytest.raises(InputError, match="another run"):
            publish(earlier, {"a.csv": "second"})
    assert held(earlier)["a.csv"] == "first"


def test_an_edited_manifest_cannot_reach_outside(earlier):
    (earlier.parent / "mine.txt").write_text("mine")
    (earlier / ".growthgrid.json").write_text('{"run": ["../mine.txt"]}')
    publish(earlier, {"c.csv": "new"})
    assert (earlier.parent / "mine.txt").read_text() == "mine"


def test_the_working_folder_stays_in_place(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    publish(".", {"a.csv": "new"})
    assert Path("a.csv").read_text() == "new"


def test_subfolders_that_are_left_are_still_ours(earlier):
    publish(earlier, {"a.csv": "new"}, leave=["gone"])
    assert held(earlier).items() >= {"a.csv": "new", "gone/b.csv": "old"}.items()
    publish(earlier, {"gone/b.csv": "new"})
    assert held(earlier)["gone/b.csv"] == "new"


def test_a_private_folder_stays_private(earlier):
    earlier.chmod(0o700)
    publish(earlier, {"a.csv": "new"})
    assert earlier.stat().st_mode & 0o777 == 0o700


def test_a_link_to_a_folder_stays_a_link(earlier):
    link = earlier.with_name("link")
    link.symlink_to(earlier)
    publish(link, {"a.csv": "new"})
    assert (link.is_symlink(), held(earlier)["a.csv"]) == (True, "new")


def test_a_folder_that_cannot_be_written_is_refused_beforehand(earlier, monkeypatch):
    monkeypatch.setattr("os.access", lambda path, _: path != earlier)
    for folder in (earlier, earlier / "deeper" / "still"):
        with pytest.raises(InputError, match="results cannot be written"), publishing(folder):
            pytest.fail("The work was begun.")
