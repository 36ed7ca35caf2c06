"""What release 0.1.0 (commit 9c59adf) wrote and answered still holds."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rie_cli.plots.results import Results
from tests.commands import rows

PINNED = Path(__file__).parent / "0.1.0"


def leaves(value, place=""):
    if not isinstance(value, dict | list):
        return {place: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in leaves(item, f"{place}/{key}").items()}


def test_a_program_gets_the_same_answers():
    ran = subprocess.run([sys.executable, PINNED.parent / "program.py"], capture_output=True)
    assert ran.returncode == 0, ran.stderr.decode()
    expected = leaves(json.loads((PINNED / "answers.json").read_text()))
    found = leaves(json.loads(ran.stdout))
    assert found.keys() == expected.keys()
    for place, value in expected.items():
        close = pytest.approx(value, rel=1e-7, abs=1e-12) if isinstance(value, float) else value
        assert found[place] == close, place


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(PINNED / "folder", tmp_path / "folder")


def errors(path):
    return {(row["instance"], row["estimator"]): float(row["mse"]) for row in rows(path)}


def test_its_folder_is_drawn_whole(rie, folder):
    assert rie("plot folder --format png").status == 0
    results = Results(folder)
    assert not results.missing()
    assert sum(map(len, results.dots.values())) == len(rows(folder / "simulation.csv"))


@pytest.mark.parametrize("config", ["sweep.yaml", "folder/resolved.yaml"])
def test_its_folder_resumes_with_every_row_kept(rie, folder, config):
    assert "26 reused, 0 to run" in rie(f"sweep '{PINNED / config}' -o folder --jobs 1").ok()
    for name in "simulation.csv", "unused.csv":
        old, new = rows(PINNED / "folder" / name), rows(folder / name)
        assert [{column: row[column] for column in old[0]} for row in new] == old
        assert all(row["versions"].startswith("rie 0.1.0") for row in new)


def test_its_config_draws_the_same_instances(rie):
    rie(f"sweep '{PINNED}/sweep.yaml' -o fresh --jobs 1").ok()
    expected = errors(PINNED / "folder/simulation.csv")
    assert errors("fresh/simulation.csv") == pytest.approx(expected, rel=1e-7)
