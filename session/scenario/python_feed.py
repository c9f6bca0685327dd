"""A feed that a scenario names by its Python function. The code is imported when the day runs, not before."""

import inspect
import os
from functools import partial, reduce
from types import ModuleType
from typing import Any

from msgspec import Struct

from ...engine.units import Duration
from ...feeds import BadInput, Feed
from ...feeds.advice import advice
from ...feeds.errors import FEED_FAULTS, blame
from ...feeds.port.feed import DELAYS
from .neighbours import DayModules


class PythonFeed(Struct, frozen=True, kw_only=True, tag_field="kind", tag="python"):
    """`function` is `file.py:name` or `module:name`, looked for from `folder`. It gets the port, then `params`."""

    function: str
    params: dict[str, Any] = {}
    name: str = ""
    latency_out: Duration = 0
    latency_in: Duration = 0
    jitter: Duration = 0
    data_lag: Duration = 0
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
        if min(self.latency_in, self.latency_out, self.jitter, self.data_lag) < 0:
            raise ValueError("a latency cannot be negative")

    def load(self, modules: DayModules | None = None) -> Feed:
        """Import the function among one day's `modules`, and give it its own copy of `params`."""
        modules = modules or DayModules()
        source, _, name = self.function.rpartition(":")
        try:
            with modules.visible():
                module = self._import(source, modules)
        except SyntaxError as error:
            raise BadInput(f"{error.filename}, line {error.lineno}: {error.msg}") from None
        except (ImportError, OSError) as error:
            raise BadInput(f"{self.function}: cannot be imported: {error}") from None
        except FEED_FAULTS as error:
            raise blame(self.name or name, 0, error) from error
        try:
            function: Any = reduce(getattr, name.split("."), module)
        except AttributeError:
            known = [key for key, value in vars(module).items() if inspect.iscoroutinefunction(value)]
            raise BadInput(f"{self.function}: {source} has no function {name!r}; {advice(name, known)}") from None
        if not (inspect.iscoroutinefunction(function) or inspect.iscoroutinefunction(type(function).__call__)):
            raise BadInput(f"{self.function}: a feed is an async function of a port, such as `async def {name}(port)`")
        self._check_params(inspect.signature(function))
        run = partial(function, **_copied(self.params))
        return Feed(run, self.name, sees_all=self.sees_all, **{delay: getattr(self, delay) for delay in DELAYS})

    def _import(self, source: str, modules: DayModules) -> ModuleType:
        folder = os.path.abspath(self.folder)
        if not source.endswith(".py"):
            return modules.import_module(source, (folder,))
        path = os.path.join(folder, source)
        return modules.execute(path, (os.path.dirname(path), folder))

    def _check_params(self, signature: inspect.Signature) -> None:
        try:
            signature.bind(None, **self.params)
        except TypeError as error:
            known = list(signature.parameters)[1:]
            hint = "".join(f"; {advice(name, known)}" for name in [n for n in self.params if n not in known][:1])
            raise BadInput(f"{self.function}: its params do not fit: {error}{hint}") from None


def _copied(value: Any) -> Any:
    """A copy of TOML's tables and arrays at every depth. Any other object was put there by the caller, to share."""
    if type(value) is dict:
        return {key: _copied(item) for key, item in value.items()}
    return [_copied(item) for item in value] if type(value) is list else value
