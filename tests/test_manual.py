"""The manual's snippets and the docstrings' examples run, and print what they show."""

import doctest
import re
import shutil

import pytest

import rie_cli
from tests.commands import ROOT
from tests.manual import BLOCK, run_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def to_ten_digits(text):
    return re.sub(r"\d\.\d{11,}", lambda number: f"{float(number[0]):.10g}", text)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_snippets_run_and_print_what_they_show(page, tmp_path, rie):
    for name in "configs", "results/fig1":
        shutil.copytree(ROOT / name, tmp_path / name)
    # The README is tried in new processes, as a new user would.
    for shown, printed in run_page(page, tmp_path, None if page.name == "README.md" else rie):
        shown, printed = to_ten_digits(shown), to_ten_digits(printed)
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("name", rie_cli.__all__)
def test_each_public_name_has_an_example_that_runs(name):
    example = doctest.DocTestParser().get_doctest(getattr(rie_cli, name).__doc__, {}, name, "", 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert attempted
    assert not failed


def test_the_gallery_shows_every_config():
    gallery = (ROOT / "docs/gallery.md").read_text()
    for config in (ROOT / "configs").glob("*.yaml"):
        assert f"results/{config.stem}/{config.stem}.png" in gallery


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        if path.startswith("https:"):
            continue
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_path_in_the_docs_exists(page):
    text = page.read_text()
    paths = re.findall(r"(?<![\w./-])(?:rie_cli|tests|configs|docs|\.ci)/[\w./-]*\w", text)
    assert [path for path in paths if not (ROOT / path).exists()] == []
    if page.name == "architecture.md":
        # It gives paths from the folder that it is speaking of.
        ours = [path.as_posix() for top in ("rie_cli", "tests") for path in (ROOT / top).rglob("*")]
        for path in re.findall(r"`([\w/]+(?:\.py|/))`", text):
            assert (
                any(f"{one}/".endswith(f"/{path.rstrip('/')}/") for one in ours)
                or (ROOT / path).exists()
            ), path
