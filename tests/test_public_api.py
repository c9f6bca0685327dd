"""The public surface is promised for good. `public_api.txt` lists it: lines may be added, and none may go.

To add what is new: `python -m tests.test_public_api`.
"""

import inspect
import re
from importlib import import_module
from pathlib import Path
from typing import get_args, get_origin

import msgspec
import typer

from bzxsim.engine.events import AnyEvent
from bzxsim.engine.reasons import REASONS
from bzxsim.session.cli import COMMANDS
from bzxsim.session.scenario.schema import scenario_schema
from tests.conftest import ROOT

PINNED = Path(__file__).with_name("public_api.txt")
MADE_BY_THE_SESSION = {"Port", "Order", "OrderGroup", "BrokerOrder"}  # Users get these, and never construct them.
# What a public class offers to our own code alone. The manual does not name these, and they may change.
NOT_PROMISED = {
    "Bar": {"add"},
    "Broker": {"hear", "prepare", "start"},
    "BrokerOrder": {"check_change", "see_sale"},
    "DrillFinding": {"of"},
    "Order": {"apply", "take_back"},
    "OrderGroup": {"advance", "ask_to_cancel", "ask_to_replace", "hear", "see_sale", "see_status", "take_back"},
    "Terms": {"check"},
}


def arguments(name, function):
    """One line for each argument, so that adding an optional one changes no other line."""
    yield name
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters, 1):
        where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        optional = "" if parameter.default is parameter.empty else "?"
        yield f"{name}({stars}{parameter.name}{optional}{'' if stars else f' @{where}'})"


def members(name, kind):
    if issubclass(kind, msgspec.Struct):
        yield name
        if kind.__match_args__:
            yield f"{name}({' '.join(kind.__match_args__)})"
        yield from (f"{name}.{field}" for field in kind.__struct_fields__)
    elif "__init__" in vars(kind) and kind.__name__ not in MADE_BY_THE_SESSION:
        yield from arguments(name, kind)
    else:
        yield name
    inherited = vars(kind.__base__) if kind.__name__ == "Order" else {}
    for attribute, value in {**inherited, **vars(kind)}.items():
        if not attribute.startswith("_") and attribute not in NOT_PROMISED.get(kind.__name__, ()):
            found = getattr(kind, attribute)
            is_ours = inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)
            yield from arguments(f"{name}.{attribute}", found) if is_ours else [f"{name}.{attribute}"]


def python_api():
    for package in ("engine", "feeds", "session"):
        for path in (ROOT / package).rglob("*.py"):
            if re.search(r"^__all__", path.read_text(encoding="utf-8"), re.M):
                module = ".".join(["bzxsim", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__")
                for name in import_module(module).__all__:
                    found = getattr(import_module(module), name)
                    if get_origin(found):  # An alias for annotations, such as `Price` or `Side`.
                        yield f"{module}.{name}"
                    else:
                        yield from (members if inspect.isclass(found) else arguments)(f"{module}.{name}", found)


def flags():
    for name in COMMANDS:
        app = typer.Typer(add_completion=False)
        app.command(name)(import_module(f"bzxsim.session.cli.{name}").command)
        yield f"command {name}"
        for parameter in typer.main.get_command(app).params:
            yield from (
                f"command {name} {flag}" for flag in parameter.opts + parameter.secondary_opts if flag[0] == "-"
            )


def scenario_keys(schema, path="scenario"):
    if isinstance(schema, list):
        for part in schema:
            yield from scenario_keys(part, path)
    elif isinstance(schema, dict):
        properties = schema.get("properties", {})
        path += "".join(f"[{value['const']}]" for value in properties.values() if "const" in value)
        for key, value in properties.items():
            yield f"{path}.{key}"
            if path != "scenario.expect":  # Its patterns are the events' fields.
                yield from scenario_keys(value, f"{path}.{key}")
        for key in ("items", "oneOf", "anyOf", "allOf", "then"):
            yield from scenario_keys(schema.get(key), path)


def wire():
    for kind in get_args(AnyEvent):
        yield from (f"event {kind.__struct_config__.tag}.{field}" for field in kind.__struct_fields__)
    yield from (f"reason {code}" for code in REASONS)
    gateway = (ROOT / "feeds/live/json/gateway.py").read_text(encoding="utf-8")
    yield from (f"route {path}" for path in re.findall(r'Route\("(.*?)"', gateway))


def surface():
    return {*python_api(), *flags(), *scenario_keys(scenario_schema()), *wire()}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


def still_kept(line, now):
    """A struct's positional fields may gain more at the end, and an argument may become optional."""
    if line.replace(" @", "? @") in now:
        return True
    return line in now or any(other.startswith(line.removesuffix(")") + " ") for other in now if line.endswith(")"))


def test_nothing_that_was_promised_is_gone():
    now = surface()
    assert sorted(line for line in pinned() if not still_kept(line, now)) == []


def test_nothing_becomes_public_unnoticed():
    assert sorted(surface() - pinned()) == []


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | surface())), encoding="utf-8")
