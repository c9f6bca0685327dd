import ast

import pytest

from tests.conftest import ROOT

MAY_IMPORT = {"engine": {"engine"}, "feeds": {"engine", "feeds"}, "session": {"engine", "feeds", "session"}}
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


def imports(package):
    """The dotted name of everything that a package's files import."""
    for path in (ROOT / package).rglob("*.py"):
        here = ["bzxsim", *path.relative_to(ROOT).parent.parts]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = here[: len(here) - node.level + 1] if node.level else []
                yield from ([*base, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_go_from_session_to_feeds_to_engine(package):
    assert {name[1] for name in imports(package) if name[0] == "bzxsim"} - {"examples"} == MAY_IMPORT[package]


def test_the_engine_has_no_io_clock_or_randomness():
    assert {name[0] for name in imports("engine")} - {"bzxsim"} <= PURE
