"""The revision of a callable that may have no source file: a hash of its code and of all that it refers to."""

import hashlib
import io
import os
import sys
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

from sweeps.study.python_models.bytecode import global_names, imports
from sweeps.study.python_models.own_files import is_installed, may_be_own, on_path, own_file
from sweeps.study.python_models.shipping import Pickler, is_own_cache
from sweeps.study.python_models.sources import Source, find_compiled, find_source, with_imports

_BOOKKEEPING = {
    "__dict__",
    "__weakref__",
    "__doc__",
    "__module__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
    "__isabstractmethod__",
}
_NUMBA_OPTIONS = ("fastmath", "error_model", "parallel")
"""Those that can change a result."""


class Fingerprint:
    def __init__(self, model: Any) -> None:
        self.modules: dict[str, ModuleType] = {}
        """The user's own, of those that it refers to."""
        self.sources: dict[str, Source] = {}
        """Those that its code imports as it runs."""
        self.definitions: list[Any] = []
        """The user's own functions and classes."""
        self.functions: list[FunctionType] = []
        """Those of the functions whose code is the user's too, and not that of a library's decorator."""
        self.compiled: list[Path] = []
        """The user's own extension modules, which are no part of the hash."""
        self._seen: dict[int, tuple[int, Any]] = {}
        self.revision = self._hash(model)

    def _hash(self, value: Any) -> str:
        file = io.BytesIO()
        pickler = type("Pickler", (Pickler,), {"persistent_id": staticmethod(self._stand_in)})
        pickler(file).dump(value)
        return hashlib.sha256(file.getbuffer()).hexdigest()

    def _stand_in(self, value: Any) -> bytes | None:
        """In place of whatever pickles differently from one process or notebook cell to the next."""
        if isinstance(value, str):  # which strings are one object is an accident
            return self._without_address(value).encode(errors="surrogatepass")
        if isinstance(value, set | frozenset):
            return "".join(sorted(map(self._hash, value))).encode()
        if id(value) in self._seen:
            return str(self._seen[id(value)][0]).encode()
        if (parts := self._parts(value)) is None:
            return None
        self._seen[id(value)] = len(self._seen), value
        return self._hash(parts).encode()

    def _without_address(self, text: str) -> str:
        """pydantic refers to a class by its name and its address in memory."""
        name, _, address = text.rpartition(":")
        return name if len(address) < 20 and address.isdecimal() and int(address) in self._seen else text

    def _parts(self, value: Any) -> Any:
        if isinstance(value, TypeVar):
            return value.__name__
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, ModuleType):
            return self._module(value) if self._is_own(value.__name__) else None
        if not callable(value):
            return None
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            options = getattr(value, "targetoptions", {})
            chosen = {name: options[name] for name in _NUMBA_OPTIONS if options.get(name)}
            return (value.py_func, chosen) if chosen else value.py_func
        is_own = self._is_own(getattr(value, "__module__", "builtins"))
        if isinstance(value, FunctionType):
            return (
                self._function(value)
                if is_own or self._is_own(value.__globals__.get("__name__", "builtins"))
                else None
            )
        if isinstance(value, type):
            return self._class(value) if is_own else None
        return self._wrapper(value) if is_own or is_own_cache(value) else None

    def _function(self, function: FunctionType) -> Any:
        """Attributes come last, and only if there are any, so that other functions keep their revisions."""
        code, scope = function.__code__, function.__globals__
        self.definitions.append(function)
        if not is_installed(scope.get("__file__") or os.devnull):
            self.functions.append(function)
        known = {name: scope[name] for name in sorted(global_names(code)) if name in scope}
        modules = imports(code, scope.get("__package__") or "")
        imported = [self._imported(modules[name]) for name in sorted(modules)]
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        parts = code, function.__defaults__, function.__kwdefaults__, cells, known, imported
        attributes = {
            name: item
            for name, item in vars(function).items()
            if name not in _BOOKKEEPING
            and not (name == "__wrapped__" and any(item is cell for cell in cells))
        }
        return (*parts, attributes) if attributes else parts

    def _class(self, kind: type) -> Any:
        self.definitions.append(kind)
        parts = kind.__bases__, {name: item for name, item in vars(kind).items() if name not in _BOOKKEEPING}
        return (*parts, type(kind)) if self._is_own(type(kind).__module__) else parts

    def _wrapper(self, wrapper: Any) -> Any:
        """What a decorator has made of a function, if that would be pickled as a mere name."""
        with suppress(TypeError):
            if is_own_cache(wrapper) or isinstance(wrapper.__reduce_ex__(4), str):
                held = {name: item for name, item in vars(wrapper).items() if name not in _BOOKKEEPING}
                self.definitions.append(wrapper)
                return type(wrapper).__name__, held
        return None

    def _is_own(self, name: str | None) -> bool:
        if name == "__main__" or name not in sys.modules:
            return True
        module = sys.modules[name]
        if path := own_file(module):
            is_own = path.endswith(".py")
            self.compiled += [] if is_own else [Path(path)]
        else:  # It may be a folder with no __init__.py.
            folders = () if getattr(module, "__file__", None) else getattr(module, "__path__", ())
            is_own = may_be_own(name) and any(not is_installed(f"{folder}/any.py") for folder in folders)
        if is_own:
            self.modules[name] = module
        return is_own

    def _module(self, module: ModuleType) -> Any:
        """As it is in memory, which is what runs, whatever has happened to its file."""
        return {
            name: item
            for name, item in vars(module).items()
            if not name.startswith("__") or name == "__getattr__"
        }

    def _imported(self, names: set[str]) -> list[str]:
        """The text of the user's modules that are imported only when the code runs, with all of a named package."""
        package = find_source(outer := min(names), on_path)
        if package and package.is_package:
            stems = {path.stem for path in Path(package.path).parent.glob("*.py")} - {"__init__"}
            names = names | {f"{outer}.{stem}" for stem in stems}
        found = with_imports({}, on_path, names)
        self.sources |= found
        self.compiled += filter(None, map(find_compiled, names - found.keys()))
        return [found[module].text for module in sorted(found)]
