"""A feed that a scenario names by its Python function. The code is imported when the day runs, not before."""

import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial, reduce
from importlib import import_module, util
from types import ModuleType
from typing import Any

from msgspec import Struct

from ...engine.units import Duration
from ...feeds import BadInput, Feed
from ...feeds.errors import blame
from .problem import advice


class PythonFeed(Struct, frozen=True, kw_only=True, tag_field="kind", tag="python"):
    """`function` is `file.py:name` or `module:name`, looked for from `folder`. It gets the port, then `params`."""

    function: str
    params: dict[str, Any] = {}
    name: str = ""
    latency_out: Duration = 0
    latency_in: Duration = 0
    sees_all: bool = False
    folder: str = "."

    def __post_init__(self) -> None:
        source, _, name = self.function.rpartition(":")
        if (
            not source
            or (source[0] == "." and not source.endswith(".py"))
            or not all(part.isidentifier() for part in name.split("."))
        ):
            raise ValueError(f"function is 'file.py:name' or 'module:name', not {self.function!r}")
        if min(self.latency_in, self.latency_out) < 0:
            raise ValueError("a latency cannot be negative")

    def load(self) -> Feed:
        """Import the function. A file is executed anew for each day, so that no day sees another's globals."""
        source, _, name = self.function.rpartition(":")
        try:
            module = self._import(source)
        except SyntaxError as error:
            raise BadInput(f"{error.filename}, line {error.lineno}: {error.msg}") from None
        except (ImportError, OSError) as error:
            raise BadInput(f"{self.function}: cannot be imported: {error}") from None
        except Exception as error:
            raise blame(self.name or name, 0, error) from error
        try:
            function: Any = reduce(getattr, name.split("."), module)
        except AttributeError:
            known = [key for key, value in vars(module).items() if inspect.iscoroutinefunction(value)]
            raise BadInput(f"{self.function}: {source} has no function {name!r}; {advice(name, known)}") from None
        if not (inspect.iscoroutinefunction(function) or inspect.iscoroutinefunction(type(function).__call__)):
            raise BadInput(f"{self.function}: a feed is an async function of a port, such as `async def {name}(port)`")
        self._check_params(inspect.signature(function))
        return Feed(partial(function, **self.params), self.name, self.latency_out, self.latency_in, self.sees_all)

    def _import(self, source: str) -> ModuleType:
        if not source.endswith(".py"):
            with _importing_from(self.folder):
                return import_module(source)
        path = os.path.join(self.folder, source)
        with _importing_from(os.path.dirname(path), self.folder):
            return _execute(path)

    def _check_params(self, signature: inspect.Signature) -> None:
        try:
            signature.bind(None, **self.params)
        except TypeError as error:
            known = list(signature.parameters)[1:]
            hint = "".join(f"; {advice(name, known)}" for name in [n for n in self.params if n not in known][:1])
            raise BadInput(f"{self.function}: its params do not fit: {error}{hint}") from None


def _execute(path: str) -> ModuleType:
    spec = util.spec_from_file_location(f"bzxsim_feed_{os.path.basename(path).removesuffix('.py')}", path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@contextmanager
def _importing_from(*folders: str) -> Iterator[None]:
    """Look in these folders first, and leave no bytecode: a run writes nothing unless it is asked to."""
    sys.path[:0] = folders
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = before
        for folder in folders:
            sys.path.remove(folder)
