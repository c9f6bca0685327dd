"""Mutation testing of the engine: `python -m tests.mutate --sample 200`.

Each mutant is one small change to one module, made in a copy of the engine outside the checkout. A process forked from
this one, with the libraries already loaded, runs the engine's tests against the copy until the first failure. A mutant
that passes them all survives, and calls for a test or shows code that does nothing.
"""

import argparse
import ast
import importlib
import importlib.util
import os
import resource
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
TESTS = ["tests/engine", "tests/conformance", "tests/reference"]
LIBRARIES = ["pytest", "hypothesis.stateful", "msgspec", "anyio", "structlog", "holidays"]
MEMORY = 2 << 30
SWAPS = {
    ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq,
    ast.Is: ast.IsNot, ast.IsNot: ast.Is, ast.In: ast.NotIn, ast.NotIn: ast.In, ast.And: ast.Or, ast.Or: ast.And,
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.FloorDiv, ast.FloorDiv: ast.Mult, ast.Mod: ast.FloorDiv,
}  # fmt: skip
OPPOSITES = {"min": "max", "max": "min", "any": "all", "all": "any"}


class Mutant(NamedTuple):
    module: Path
    node: ast.AST
    changed: ast.AST

    def __str__(self) -> str:
        before, after = (" ".join(ast.unparse(node).split())[:100] for node in (self.node, self.changed))
        return f"engine/{self.module}:{self.node.lineno}: {before}  ->  {after}"

    def source(self, original: str) -> bytes:
        node, lines = self.node, original.encode().splitlines(keepends=True)
        before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
        after = lines[node.end_lineno - 1][node.end_col_offset :] + b"".join(lines[node.end_lineno :])
        text = ast.unparse(self.changed)
        return before + (f"({text})" if isinstance(node, ast.expr) else text).encode() + after


def changes(node: ast.AST) -> Iterator[ast.AST]:
    """The slips that a programmer could make in one node."""

    def but(**fields):
        return ast.copy_location(type(node)(**dict(ast.iter_fields(node)) | fields), node)

    match node:
        case ast.Compare(ops=ops):
            yield from (but(ops=[*ops[:at], SWAPS[type(op)](), *ops[at + 1 :]]) for at, op in enumerate(ops))
        case ast.BoolOp(op=op) | ast.BinOp(op=op) | ast.AugAssign(op=op) if type(op) in SWAPS:
            yield but(op=SWAPS[type(op)]())
        case ast.UnaryOp(op=ast.Not() | ast.USub()):
            yield node.operand
        case ast.Constant(value=bool()):
            yield but(value=not node.value)
        case ast.Constant(value=int()):
            yield but(value=node.value + 1)
        case ast.Name(id=name, ctx=ast.Load()) if name in OPPOSITES:
            yield but(id=OPPOSITES[name])
        case ast.Break():
            yield ast.Continue()
        case ast.Continue():
            yield ast.Break()
        case ast.Expr(value=ast.Call()) | ast.Assign(targets=[ast.Attribute(), *_]):
            yield ast.Pass()


def behaviour(node: ast.AST, in_function: bool = False) -> Iterator[ast.AST]:
    """The nodes in functions, and the defaults of settings and fields; not annotations, or the text of messages."""
    if in_function:
        yield node
    for name, value in ast.iter_fields(node):
        inside = in_function or (type(node), name) in ((ast.FunctionDef, "body"), (ast.AnnAssign, "value"))
        for child in value if isinstance(value, list) else [value]:
            if (
                isinstance(child, ast.AST)
                and name not in ("annotation", "returns")
                and type(child) is not ast.JoinedStr
            ):
                yield from behaviour(child, inside)


def mutants(sources: dict[Path, str]) -> list[Mutant]:
    nodes = [(module, node) for module, source in sources.items() for node in behaviour(ast.parse(source))]
    return [Mutant(module, node, changed) for module, node in nodes for changed in changes(node)]


def start_tests(engine: Path, tests: list[str], cpu_seconds: int) -> int:
    """Forks a run of the tests with this folder as `bzxsim.engine`, and returns its process id."""
    if pid := os.fork():
        return pid
    status = 1
    try:
        resource.setrlimit(resource.RLIMIT_CPU, (cpu_seconds, cpu_seconds))  # a mutant may loop for ever
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        package = importlib.import_module("bzxsim")
        spec = importlib.util.spec_from_file_location("bzxsim.engine", engine / "__init__.py")
        package.engine = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(package.engine)
        status = int(sys.modules["pytest"].main(["-x", "--tb=no", "-p", "no:cacheprovider", *tests]))
    finally:
        os._exit(status)


def survivors(sample: list[Mutant], sources: dict[Path, str], folder: Path, options) -> Iterator[Mutant]:
    """Tests the mutants, several at a time, each in its own copy of the engine."""
    waiting, running = list(enumerate(sample))[::-1], {}
    while waiting or running:
        if waiting and len(running) < options.processes:
            number, mutant = waiting.pop()
            copy = shutil.copytree(folder / "engine", folder / str(number))
            (copy / mutant.module).write_bytes(mutant.source(sources[mutant.module]))
            running[start_tests(copy, options.tests, options.cpu_seconds)] = mutant, copy
        else:
            pid, status = os.wait()
            mutant, copy = running.pop(pid)
            shutil.rmtree(copy)
            if status == 0:
                yield mutant


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.mutate", description=__doc__)
    parser.add_argument("modules", nargs="*", help="such as engine/exchange.py, or engine/exchange.py:90 for one line")
    parser.add_argument("--sample", type=int, help="how many mutants to try (default: all)")
    parser.add_argument("--seed", type=int, default=0, help="picks the sample (default: %(default)s)")
    parser.add_argument("--processes", type=int, default=os.cpu_count(), help="(default: one for each core)")
    parser.add_argument("--cpu-seconds", type=int, default=60, help="a longer run is a kill (default: %(default)s)")
    parser.add_argument("--tests", nargs="+", default=TESTS, help="(default: %(default)s)")
    options = parser.parse_args()
    os.chdir(ROOT)
    for library in LIBRARIES:
        importlib.import_module(library)

    with tempfile.TemporaryDirectory() as folder:
        engine = shutil.copytree(ROOT / "engine", Path(folder, "engine"), ignore=shutil.ignore_patterns("__pycache__"))
        sources = {path.relative_to(engine): path.read_text("utf-8") for path in sorted(engine.rglob("*.py"))}
        places = tuple(f"{module}:" for module in options.modules) or ""
        everyone = [mutant for mutant in mutants(sources) if str(mutant).startswith(places)]
        if not everyone:
            parser.error("there is nothing to mutate there")
        if os.waitpid(start_tests(engine, options.tests, options.cpu_seconds), 0)[1]:
            parser.error("the tests fail, or run out of time, with no mutant")
        sample = Random(options.seed).sample(everyone, min(options.sample or len(everyone), len(everyone)))
        killed = len(sample)
        for mutant in survivors(sample, sources, Path(folder), options):
            killed -= 1
            print(f"survived  {mutant}", flush=True)
    print(f"killed {killed} of {len(sample)} mutants ({killed / len(sample):.1%}), drawn from {len(everyone)}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
