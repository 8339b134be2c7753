"""Imports run one way, and the library stands without Streamlit."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import manyzeros

PACKAGE = Path(manyzeros.__file__).parent
LAYERS = (
    "reading",
    "data",
    "preparation",
    "design",
    "inference",
    "simulation",
    "specification",
    "analysis",
    "reporting",
    "questions",
    "ui",
)
RANKS = {layer: rank for rank, layer in enumerate(LAYERS, 1)}
RANKS |= {"cli": RANKS["ui"]}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", [*RANKS, "shared"])
def test_a_layer_imports_only_from_those_below(layer):
    paths = list(PACKAGE.glob("[!_]*.py") if layer == "shared" else (PACKAGE / layer).rglob("*.py"))
    assert paths
    for path in paths:
        for top, *rest in imports(path):
            if top == "manyzeros" and rest[0] in RANKS and rest[0] != layer:
                assert RANKS[rest[0]] < RANKS.get(layer, 0), f"{path} imports {rest[0]}"
            assert top != "streamlit" or layer in ("ui", "cli"), f"{path} imports Streamlit"


@pytest.mark.parametrize("layer", ["analysis", "reporting", "ui", "cli"])
def test_no_shared_code_names_a_question(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        assert all(parts[:2] != ["manyzeros", "questions"] for parts in imports(path)), path
        if path.name != "designs.py":  # which hands the flag on to the engine
            assert "many_outcomes" not in path.read_text(encoding="utf-8"), path


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def test_no_module_is_in_a_circle_of_imports():
    """Imports inside functions and under TYPE_CHECKING count too."""
    paths = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    graph = TopologicalSorter()
    for name, path in paths.items():
        for parts in imports(path):
            # The last part is either a submodule or a name that its parent defines.
            whole = ".".join(parts)
            graph.add(name, whole if whole in paths else ".".join(parts[:-1]))
    try:
        graph.prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_the_library_and_the_command_line_do_not_load_streamlit():
    probe = "import sys, manyzeros.cli.arguments; from manyzeros import *"
    probe += "; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe]).returncode == 0
