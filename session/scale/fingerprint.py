"""Digests of Python code and its values, which do not change with the code's place or its process."""

import dis
import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType

from msgspec import structs

from ...feeds import Feed

_MAX_DEPTH = 24
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_ABRIDGED = re.compile("\\.\\.\\.|\u2026")  # The repr of a large array or data frame leaves out its middle.
_INSTALLED = re.compile(r"[/\\](site|dist)-packages[/\\]")


def digest(text: str) -> str:
    """A short name for a text."""
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


def fingerprint(*things: object) -> str:
    """A digest of what some code does, with the values bound to it and the globals that the user's own code reads."""
    return digest(" ".join(_describe(thing, {}, 0) for thing in things))


def depends_on_release(*things: object) -> bool:
    """Whether a fingerprint takes in bzxsim's own code or classes, so that another release may give another one."""
    seen: dict[int, object] = {}
    level = list(things)
    for _ in range(_MAX_DEPTH + 1):
        level = [seen.setdefault(id(thing), thing) for thing in level if id(thing) not in seen]
        kinds = (thing if isinstance(thing, type | FunctionType) else type(thing) for thing in level)
        if any(_package_of(kind) == "bzxsim" for kind in kinds):
            return True
        level = [part for thing in level for part in _parts_of(thing) or ()]
    return False


def _describe(thing: object, seen: dict[int, object], depth: int) -> str:
    if depth > _MAX_DEPTH:
        return ""
    if (parts := _parts_of(thing)) is None:
        return _spelled(thing)
    if hasattr(thing, "__dict__"):
        if id(thing) in seen:
            return f"#{list(seen).index(id(thing))}"
        seen[id(thing)] = thing
    return f"({' '.join(_describe(part, seen, depth + 1) for part in parts)})"


def _parts_of(thing: object) -> Iterable[object] | None:
    """The values that decide what a thing does, or None if its repr says it all."""
    match thing:
        case Feed():
            return structs.astuple(thing)
        case partial():
            return thing.func, thing.args, thing.keywords
        case MethodType():
            return thing.__self__, thing.__func__
        case FunctionType():
            bound = thing.__defaults__, thing.__kwdefaults__, inspect.getclosurevars(thing).nonlocals
            names = _globals_read(thing.__code__) if _is_users(thing) else ()
            return thing.__code__, *bound, {name: thing.__globals__.get(name) for name in names}
        case CodeType():
            return thing.co_name, thing.co_code, thing.co_names, thing.co_consts
        case type() if _is_users(thing):
            own = {name: value for name, value in vars(thing).items() if callable(value) or not name.startswith("__")}
            return thing.__bases__, own
        case staticmethod() | classmethod():
            return [thing.__func__]
        case property():
            return [thing.fget]
        case list() | tuple():
            return thing
        case dict():
            return thing.items()
        case set() | frozenset():
            return sorted(map(_spelled, thing))
        case _ if hasattr(thing, "__dict__") and _is_users(type(thing)):
            return type(thing), vars(thing)
        case _ if callable(thing) and hasattr(thing, "__wrapped__"):
            return [thing.__wrapped__]
        case _ if callable(thing) and not isinstance(thing, type) and hasattr(thing, "__dict__"):
            return repr(type(thing)), vars(thing)
        case _ if _is_users(type(thing)):
            return type(thing), _spelled(thing)
    return None


def _spelled(thing: object) -> str:
    """A repr with no memory address, or a hash of the whole value if the repr is abridged."""
    text = _ADDRESS.sub("", repr(thing))
    if not isinstance(thing, str) and _ABRIDGED.search(text):
        with suppress(Exception):  # What cannot be pickled is refused when it is sent to a worker.
            return hashlib.sha256(pickle.dumps(thing)).hexdigest()
    return text


def _globals_read(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_read(constant)


def _is_users(code: FunctionType | type) -> bool:
    """Whether the user wrote it. A library's globals are left out, since their caches differ between processes."""
    if (package := _package_of(code)) == "bzxsim" or package in sys.stdlib_module_names:
        return False
    return not _INSTALLED.search(getattr(sys.modules.get(code.__module__), "__file__", None) or "")


def _package_of(code: FunctionType | type) -> str:
    return str(code.__module__).partition(".")[0]
