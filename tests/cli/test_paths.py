"""Homes, spaces, links, permissions and notebooks."""

import os
import shlex
from pathlib import Path

import numpy as np
import pytest

from tests.commands import ROOT, run
from tests.examples import NOISY


@pytest.mark.slow
def test_a_tilde_is_home_and_printed_commands_can_be_pasted(rie, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "my home"))
    hint = rie("init ~/it").ok().partition("try: rie ")[2]
    out = rie(f"{hint.strip()} --set delta=1 --no-simulate --jobs 1 --out=~/res").ok()
    assert shlex.split(out.partition("draw it with: ")[2])[2] == str(tmp_path / "my home/res")
    np.save("my home/in.npy", NOISY)
    rie("denoise ~/in.npy --out=~/out.npy --plot=~/p.png").ok()
    assert [path.name for path in Path().iterdir()] == ["my home"]
    rie("denoise ~/in.npy -o ~nobody-here.npy").ok()


def test_force_keeps_permissions_and_links(rie):
    np.save("in.npy", NOISY)
    Path("private.csv").touch(0o600)
    Path("link.csv").symlink_to("private.csv")
    rie("denoise in.npy -o link.csv --force").ok()
    assert Path("link.csv").is_symlink()
    assert Path("private.csv").stat().st_mode & 0o777 == 0o600
    assert np.loadtxt("private.csv", delimiter=",").shape == NOISY.shape
    Path("loop.csv").symlink_to("loop.csv")
    rie("denoise in.npy -o loop.csv --force").refused("not a regular file")


@pytest.mark.slow
def test_a_notebooks_back_end_is_not_needed(tmp_path):
    env = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    run(f"plot '{ROOT}/results/fig2' --out . --format png", tmp_path, env=env).ok()
    assert (tmp_path / "fig2.png").stat().st_size
