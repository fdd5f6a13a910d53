"""The package works away from the checkout, installed from a wheel and from a git URL."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet"]


def call(*command, **options):
    ran = subprocess.run(command, capture_output=True, text=True, **options)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def installed(requirement, folder):
    call(*PIP, "install", "--no-deps", "--no-compile", "--target", folder, requirement)
    files = (
        path for path in folder.rglob("*") if path.is_file() and path.name != "direct_url.json"
    )
    return {path.relative_to(folder): path.read_bytes() for path in files if path.name != "RECORD"}


@pytest.fixture
def repository(tmp_path):
    """A git repository of the working tree, so that uncommitted work is tested too."""
    folder = tmp_path / "repository"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "results"))
    git = "git", "-c", "user.name=test", "-c", "user.email=test@example.org"
    for arguments in (["init"], ["add", "."], ["commit", "-m", "All"]):
        call(*git, *arguments, cwd=folder)
    return folder


def test_an_installed_copy_writes_and_runs_a_study(repository, data, new_study, tmp_path):
    call(*PIP, "wheel", "--no-deps", "--wheel-dir", tmp_path / "dist", repository)
    (wheel,) = (tmp_path / "dist").iterdir()
    site = tmp_path / "site"
    assert installed(wheel, site) == installed(f"git+{repository.as_uri()}", tmp_path / "from-git")

    settings = {"PYTHONPATH": str(site), "GROWTHGRID_CACHE": str(new_study.cache)}
    away = {"cwd": tmp_path, "env": os.environ | settings}
    where = call(sys.executable, "-c", "import growthgrid; print(growthgrid.__file__)", **away)
    assert Path(where.strip()).is_relative_to(site)
    call(site / "bin" / "growthgrid", "new", "here", "--area", "Rutland", "--from", data, **away)
    call(site / "bin" / "growthgrid", "run", "here/study.toml", **away)

    results = tmp_path / "here" / "results"
    scenarios = json.loads((results / "run.json").read_text("utf-8"))["scenarios"]
    assert scenarios == ["baseline", "trend", "standard-method"]
    files = {"population.parquet", "areas.csv", "zones.csv", "overflow.csv", "results.gpkg"}
    files |= {f"{stem}.tif" for stem in ("development", "year_built", "population", "suitability")}
    for scenario in scenarios:
        assert files <= {path.name for path in (results / scenario).iterdir()}
    assert (results / "study.qgz").exists()
    assert (results / "report.html").stat().st_size < 15e6
    assert (site / "growthgrid" / "editor" / "assets" / "editor.html").exists()
