"""A day's own copies of the user's modules, so that no run inherits another's globals or another folder's files.

A *neighbour* is a module or package in the folder of a Python feed's file, or of its scenario. Python keeps one module
a name for the whole process. So a day keeps its neighbours itself, and gives their code an `__import__` that finds
them there: an `import` statement then gets its own day's copy, whenever it runs and whatever other days are running.

Installed libraries, and files that the calling program has imported itself, are shared and never touched.
"""

import builtins
import os
import site
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from importlib import import_module, util
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType
from typing import Any

Folders = tuple[str, ...]

_SYS_MODULES = threading.RLock()  # Days may run in several threads, which share `sys.modules`.
_find_neighbour = ContextVar[Callable[[str], "_Neighbour | None"] | None]("find_neighbour", default=None)


class DayModules:
    """The user's modules for one day. Feeds of the day that import the same file get the same module."""

    def __init__(self) -> None:
        self._by_location: dict[str, _Neighbour] = {}
        self._by_folders: dict[Folders, dict[str, _Neighbour | None]] = {}
        self._files: dict[str, ModuleType] = {}
        self._is_visible = False

    def import_module(self, name: str, folders: Folders) -> ModuleType:
        """A module by its dotted name, looked for in `folders` first. Call it while `visible`."""
        _install_finder()
        if (neighbour := self._neighbour(name.partition(".")[0], folders)) is None:
            return import_module(name)
        with self._importing(neighbour):
            return import_module(name)

    def execute(self, path: str, folders: Folders) -> ModuleType:
        """A new module from a file, whose imports are looked for in `folders` first. Call it while `visible`."""
        name = f"bzxsim_feed_{os.path.basename(path).removesuffix('.py')}"
        self._by_folders.setdefault(folders, {})
        _install_finder()
        loader = _Loader(name, path, partial(self._import_statement, folders), self._files)
        spec = util.spec_from_file_location(name, path, loader=loader)
        assert spec is not None
        with _SYS_MODULES:
            module = sys.modules[name] = util.module_from_spec(spec)
            loader.exec_module(module)
        return module

    @contextmanager
    def visible(self) -> Iterator[None]:
        """Meanwhile, what looks modules up by name, as `pickle` and `importlib` do, finds this day's too."""
        token = _find_neighbour.set(self._neighbour_that_hides_nothing)
        self._is_visible = True
        with _SYS_MODULES:
            sys.modules.update(self._files)
            for neighbour in self._by_location.values():
                neighbour.show()
        try:
            yield
        finally:
            _find_neighbour.reset(token)
            self._is_visible = False
            with _SYS_MODULES:
                for modules in (self._files, *(neighbour.modules for neighbour in self._by_location.values())):
                    for name, module in modules.items():
                        if sys.modules.get(name) is module:
                            del sys.modules[name]

    def _import_statement(
        self,
        folders: Folders,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        """The `__import__` of the day's modules."""
        absolute = ((globals or {}).get("__package__") or "") if level else name
        if (neighbour := self._neighbour(absolute.partition(".")[0], folders)) is None:
            return builtins.__import__(name, globals, locals, fromlist, level)
        with self._importing(neighbour):
            return builtins.__import__(name, globals, locals, fromlist, level)

    @contextmanager
    def _importing(self, neighbour: "_Neighbour") -> Iterator[None]:
        """Give a neighbour its name in `sys.modules` for one import, and then put back whatever had that name."""
        outer = _find_neighbour.get()
        token = _find_neighbour.set(lambda name: neighbour if name == neighbour.name else outer and outer(name))
        with _SYS_MODULES:
            has_its_name = neighbour.name in neighbour.modules and neighbour.is_shown()
            displaced = {} if has_its_name else _take_out(neighbour.name)
            sys.modules.update(neighbour.modules)
            try:
                yield
            finally:
                _find_neighbour.reset(token)
                if not has_its_name and (displaced or neighbour.hides_another or not self._is_visible):
                    _take_out(neighbour.name)
                    sys.modules.update(displaced)

    def _neighbour(self, name: str, folders: Folders) -> "_Neighbour | None":
        """The neighbour that a top-level name means. It means the same all day."""
        known = self._by_folders.setdefault(folders, {})
        if name not in known:
            with _SYS_MODULES:
                known[name] = None
                if name and (spec := _find_in(folders, name)) and _is_the_days_to_import(spec):
                    new = _Neighbour(spec, partial(self._import_statement, folders))
                    known[name] = self._by_location.setdefault(_location(spec), new)
        return known[name]

    def _neighbour_that_hides_nothing(self, name: str) -> "_Neighbour | None":
        """Anybody may be importing, so a file called `calendar.py` must not be taken for the library."""
        found = (self._neighbour(name, folders) for folders in list(self._by_folders))
        return next((neighbour for neighbour in found if neighbour and not neighbour.hides_another), None)


class _Neighbour:
    """One day's copy of a top-level module or package. `modules` has it and its submodules, by their dotted names."""

    def __init__(self, spec: ModuleSpec, import_statement: Callable[..., ModuleType]) -> None:
        self.name = spec.name
        self.modules: dict[str, ModuleType] = {}
        elsewhere = _find_in(sys.path, spec.name)
        self.hides_another = elsewhere is not None and _location(elsewhere) != _location(spec)
        self._spec, self._import_statement = spec, import_statement

    def is_shown(self) -> bool:
        return sys.modules.get(self.name) is self.modules.get(self.name)

    def show(self) -> None:
        if self.name not in sys.modules and not self.hides_another:
            sys.modules.update(self.modules)

    def spec_of(self, name: str, path: Sequence[str] | None) -> ModuleSpec | None:
        spec = self._spec if path is None else _find_in(path, name)
        # A compiled extension keeps its own loader: it cannot be loaded twice.
        if spec is not None and (spec.origin is None or spec.origin.endswith(".py")):
            spec.loader = _Loader(name, spec.origin or "", self._import_statement, self.modules)
        return spec


class _Loader(SourceFileLoader):
    """Executes a source file with the day's `__import__`, and keeps the module in `modules`."""

    def __init__(
        self, name: str, path: str, import_statement: Callable[..., ModuleType], modules: dict[str, ModuleType]
    ) -> None:
        super().__init__(name, path)
        self._import_statement, self._modules = import_statement, modules

    def get_code(self, fullname: str) -> CodeType:
        """No bytecode is written, and none is read: it would miss an edit of the same size within one second."""
        return self.source_to_code(self.get_data(self.path) if self.path else b"", self.path)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import_statement}
        self._modules[self.name] = module
        try:
            super().exec_module(module)
        except BaseException:
            self._modules.pop(self.name, None)
            if sys.modules.get(self.name) is module:
                del sys.modules[self.name]
            raise


class _Finder:
    """Python asks this first about each new import. Outside a day's own imports and tasks it finds nothing."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        top = name.partition(".")[0]
        neighbour = (find := _find_neighbour.get()) and find(top)
        return neighbour.spec_of(name, path) if neighbour and (path is None or neighbour.is_shown()) else None


_FINDER = _Finder()


def _find_in(folders: Sequence[str], name: str) -> ModuleSpec | None:
    """A module in some folders as they are now. Python's own listing of a folder can miss a file that is new."""
    for folder in folders:
        if finder := sys.path_importer_cache.get(folder):
            getattr(finder, "invalidate_caches", lambda: None)()
    spec = PathFinder.find_spec(name, folders)
    if spec is not None and spec.submodule_search_locations is not None:
        spec.submodule_search_locations = list(spec.submodule_search_locations)  # Else it would follow `sys.path`.
    return spec


def _is_the_days_to_import(spec: ModuleSpec) -> bool:
    """False for a library, or the caller's own module, that has this name."""
    if spec.name in ("__main__", "bzxsim", *sys.builtin_module_names):
        return False
    if _is_installed(_location(spec)) and _find_in(sys.path, spec.name):
        return False
    imported = sys.modules.get(spec.name)
    other = getattr(imported, "__spec__", None)
    if imported is None or isinstance(getattr(other, "loader", None), _Loader):
        # A folder with no `__init__.py` may be mere data, and so gives way to a real module of its name.
        return spec.origin is not None or not getattr(_find_in(sys.path, spec.name), "origin", None)
    if other is None or spec.name in sys.stdlib_module_names or (spec.origin is None and other.origin):
        return False
    return _location(other) != _location(spec) and not _is_installed(_location(other))


def _location(spec: ModuleSpec) -> str:
    return os.path.realpath(spec.origin or next(iter(spec.submodule_search_locations or ()), spec.name))


def _is_installed(path: str) -> bool:
    homes = (*site.getsitepackages(), site.getusersitepackages())
    return path.startswith(tuple(os.path.join(os.path.realpath(home), "") for home in homes))


def _take_out(package: str) -> dict[str, ModuleType]:
    """Remove a module and its submodules from `sys.modules`."""
    names = [name for name in list(sys.modules) if name.partition(".")[0] == package]
    return {name: sys.modules.pop(name) for name in names}


def _install_finder() -> None:
    with _SYS_MODULES:
        if _FINDER not in sys.meta_path:
            sys.meta_path = [_FINDER, *sys.meta_path]  # Another thread may be walking the old list.
