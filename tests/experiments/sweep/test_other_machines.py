"""What Windows and its spreadsheets do, simulated."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest
import typer.core

from rie_cli import RieWarning, run
from rie_cli.system import in_use

CONFIG = {"r1": 2, "r2": 0.5, "delta": [1, 2], "m": 10, "line_points": 0}


@pytest.mark.parametrize("name", ["simulation.csv", "theory.csv"])
@pytest.mark.parametrize("call", ["replace", "open"])
def test_a_sweep_waits_for_a_file_that_is_open_elsewhere(tmp_path, monkeypatch, name, call):
    run(CONFIG, out=tmp_path, jobs=np.int64(1))
    plain, pauses = getattr(Path, call), []

    def held(path, *arguments, **options):
        target = Path(arguments[0]) if call == "replace" else path
        writes = call == "replace" or arguments[:1] in [("a",), ("w",)]
        if name in target.name and writes and len(pauses) < 3:
            raise PermissionError(errno.EACCES, "Permission denied", str(target))
        return plain(path, *arguments, **options)

    monkeypatch.setattr(Path, call, held)
    monkeypatch.setattr(in_use, "time", type("Clock", (), {"sleep": pauses.append}))
    with pytest.warns(RieWarning, match=f"{name} is open in another program") as said:
        rows = run(CONFIG | {"delta": [1, 2, 3]}, out=tmp_path, jobs=1)
    assert (len(rows["mse"]), len(pauses), len(said)) == (3, 3, 1)


def test_a_quoted_pattern_is_not_matched_against_files(rie, monkeypatch):
    Path("LFQ notes.txt").touch()
    header = ",".join(f"LFQ {i}" for i in range(6))
    values = np.random.default_rng(0).normal(size=(20, 6))
    np.savetxt("p.csv", values, delimiter=",", header=header, comments="")
    windows = type("Windows", (), {"name": "nt", "__getattr__": lambda _, key: getattr(os, key)})
    monkeypatch.setattr(typer.core, "os", windows())
    assert "variables: 6" in rie("covariance p.csv --only 'LFQ*'").ok()
