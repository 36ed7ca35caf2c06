"""The README's and the manual's snippets run, and their links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run: [^\n]+\n)?```(sh|python|yaml)\n(.*?)```", re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_snippets_run(page, tmp_path):
    for name in "configs", "results/fig1":
        shutil.copytree(ROOT / name, tmp_path / name)
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for skipped, language, code in BLOCK.findall(page.read_text()):
        if re.match(r"# \S+\n", code):
            (tmp_path / code.split()[1]).write_text(code)
            continue
        if language == "python":
            command = [sys.executable, "-c", f"compile({code!r}, '', 'exec')" if skipped else code]
        else:
            # CI runs the make targets for real, and one of them is this test.
            code = re.sub(r"^make ", f"MAKEFLAGS= make --dry-run -C '{ROOT}' ", code, flags=re.M)
            command = ["bash", "-en" if skipped else "-e", "-c", code]
        ran = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        assert "warning" not in ran.stderr.lower()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
