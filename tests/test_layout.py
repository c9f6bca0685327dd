"""Imports point one way, as docs/architecture.md draws them."""

import ast
from functools import cache
from graphlib import TopologicalSorter

import pytest

from tests.conftest import ROOT

# Each folder's parts from the top down. A part may import its own line and the lines below it.
LAYERS = {
    "": ["session", "feeds", "engine"],
    "session": [
        "launcher pytest_plugin",
        "cli",
        "drill",
        "scale report dashboard explain serve compare export realism",
        "runtime",
        "results journal audit",
        "scenario calendar",
    ],
    "feeds": [
        "kinds",
        "simulated recorded sip live",
        "broker built_in impact vendors",
        "port",
        "tracking",
        "advice dated_paths errors human log pitch_layout",
    ],
    "feeds/recorded": ["*", "players", "files"],
    "engine": [
        "exchange",
        "day",
        "auctions",
        "orders",
        "trading",
        "state",
        "away_quotes commands events fees reasons rule_changes rulebook security units",
    ],
}
PURE = {
    "bisect",
    "collections",
    "datetime",
    "decimal",
    "enum",
    "functools",
    "heapq",
    "itertools",
    "msgspec",
    "operator",
    "re",
    "typing",
}


@cache
def imports():
    """What each source file imports, wherever the statement stands: our own files by path, and libraries by name."""
    found = {}
    for path in (path for package in LAYERS[""] for path in (ROOT / package).rglob("*.py")):
        here = path.relative_to(ROOT).parent.parts
        names = found[path.relative_to(ROOT).with_suffix("").as_posix()] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                module = (node.module or "").split(".")
                if node.level or module[0] == "bzxsim":
                    base = [*here[: len(here) - node.level + 1], *module] if node.level else module[1:]
                    names |= {file_of("/".join(filter(None, base)), alias.name) for alias in node.names}
                else:
                    names.add(module[0])
    return found


def file_of(module, name):
    files = f"{module}/{name}", f"{module}/{name}/__init__", module, f"{module}/__init__"
    return next(file for file in files if (ROOT / f"{file}.py").exists())


def part_of(file, folder):
    """The file or folder directly inside `folder` that holds a file; None outside it, and for the folder's own file."""
    prefix = f"{folder}/" if folder else ""
    part = file.removeprefix(prefix).split("/")[0] if file.startswith(prefix) and "/" in file else None
    return None if part == "__init__" else part


def depth(part, folder):
    lines = [line.split() for line in LAYERS[folder]]
    found = [number for name in (part, "*") for number, line in enumerate(lines) if name in line]
    assert found, f"give {folder}/{part} its place in LAYERS, and in docs/architecture.md"
    return found[0]


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_down(folder):
    upward = [
        f"{file} imports {other}"
        for file, others in imports().items()
        if (part := part_of(file, folder))
        for other in others
        if (target := part_of(other, folder)) and depth(target, folder) < depth(part, folder)
    ]
    assert upward == []


def test_no_files_import_each_other_in_a_circle():
    order = list(TopologicalSorter(imports()).static_order())
    assert order.index("engine/exchange") < order.index("session/runtime/actor")


@pytest.mark.parametrize("folder", ["session", "feeds", "engine"])
def test_no_folders_import_each_other_in_a_circle(folder):
    graph = {}
    for file, others in imports().items():
        part = part_of(file, folder)
        graph.setdefault(part, set()).update({part_of(other, folder) for other in others} - {part, None})
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


def test_nothing_outside_the_engine_reaches_into_its_folders():
    outside = {other for file, others in imports().items() if not file.startswith("engine/") for other in others}
    assert [other for other in outside if other.startswith("engine/") and other.count("/") > 1] == []


def test_the_engine_has_no_io_clock_or_randomness():
    used = {other for file, others in imports().items() if file.startswith("engine/") for other in others}
    assert {name for name in used if "/" not in name} <= PURE


def test_the_architecture_page_names_every_part():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    drawing = page.partition("## Layout")[2].split("```")[1]
    words = set(drawing.replace("/", " ").split())
    assert {part for lines in LAYERS.values() for line in lines for part in line.split()} - words == {"*"}
