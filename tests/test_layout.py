"""Imports point one way, and names are not shared."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

from tests.commands import ROOT

PACKAGE = ROOT / "rie_cli"
LAYERS = [
    *("__main__", "cli", "__init__", "api", "plots", "sweep", "problems", "covariances"),
    *("denoising", "formats"),
    *("tables", "completion", "noise", "smoothing", "estimators", "fitting", "shrinkers", "priors"),
    *("usercode", "system", "simulation", "theory", "linear", "arrays", "errors"),
]


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


TREES = {module_name(path): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}


def imports(tree):
    """Yield each module of the package that is imported, in a function or for typing too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in TREES)
        elif isinstance(node, ast.ImportFrom) and node.module in TREES:
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in TREES else node.module


def layer(module):
    return LAYERS.index([*module.split("."), "__init__"][1])


def test_imports_point_down_the_layers():
    upwards = [
        (module, other)
        for module, tree in TREES.items()
        for other in imports(tree)
        if layer(other) < layer(module)
    ]
    assert not upwards


def test_there_is_no_cycle():
    graph = {module: set(imports(tree)) for module, tree in TREES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(TREES)


def test_no_two_classes_or_files_share_a_name():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    names = [node.name for node in nodes if isinstance(node, ast.ClassDef)]
    names += [path.name for path in PACKAGE.rglob("[!_]*.py")]
    assert [name for name, count in Counter(names).items() if count > 1] == []


def test_each_folder_of_tests_is_one_of_the_package():
    folders = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}
    assert folders - {"release"} <= {path.name for path in PACKAGE.iterdir()}
