"""Imports run one way, and the library stands without Streamlit."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import manyzeros

PACKAGE = Path(manyzeros.__file__).parent
LAYERS = (
    "reading",
    "data",
    "design",
    "inference",
    "simulation",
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


def test_the_library_and_the_command_line_do_not_load_streamlit():
    probe = "import sys, manyzeros.cli.arguments; from manyzeros import *"
    probe += "; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe]).returncode == 0
