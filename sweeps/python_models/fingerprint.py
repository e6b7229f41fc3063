"""The revision of a callable that may have no source file: a hash of its code and of all that it refers to."""

import dis
import functools
import hashlib
import io
import site
import sys
import sysconfig
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from sweeps.python_models.sources import Locate, Source, find_source, read_source, with_imports

_BOOKKEEPING = {
    "__dict__",
    "__weakref__",
    "__doc__",
    "__module__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
}


def is_installed(path: str) -> bool:
    """Whether workers have this file too, as part of Python or of a package."""
    return any(Path(path).resolve().is_relative_to(folder) for folder in _installed_folders())


@functools.cache
def _installed_folders() -> list[Path]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    ours = Path(__file__).resolve().parents[2]
    return [*(Path(folder).resolve() for folder in folders), ours / "epicore", ours / "sweeps/python_models"]


def under(root: Path) -> Locate:
    return lambda relative: root / relative if (root / relative).is_file() else None


def import_root(name: str, path: str) -> Path:
    """The entry of `sys.path` under which a module was found."""
    return Path(path).absolute().parents[name.count(".") + (Path(path).stem == "__init__")]


class Fingerprint:
    def __init__(self, model: Any) -> None:
        self.modules: dict[str, ModuleType] = {}
        """The user's own, of those that it refers to."""
        self.sources: dict[str, Source] = {}
        """Those that its code imports as it runs."""
        self._seen: dict[int, tuple[int, Any]] = {}
        self.revision = self._hash(model)

    def _hash(self, value: Any) -> str:
        file = io.BytesIO()
        pickler = type("Pickler", (cloudpickle.Pickler,), {"persistent_id": staticmethod(self._stand_in)})
        pickler(file).dump(value)
        return hashlib.sha256(file.getbuffer()).hexdigest()

    def _stand_in(self, value: Any) -> bytes | None:
        """In place of whatever pickles differently from one process or notebook cell to the next."""
        if isinstance(value, str):  # which strings are one object is an accident
            return value.encode(errors="surrogatepass")
        if isinstance(value, set | frozenset):
            return "".join(sorted(map(self._hash, value))).encode()
        if (parts := self._parts(value)) is None:
            return None
        if id(value) in self._seen:
            return str(self._seen[id(value)][0]).encode()
        self._seen[id(value)] = len(self._seen), value
        return self._hash(parts).encode()

    def _parts(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, ModuleType):
            return self._module(value) if self._is_own(value.__name__) else None
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return value.py_func
        if not isinstance(value, FunctionType | type) or not self._is_own(value.__module__):
            return None
        if isinstance(value, type):
            return value.__bases__, {
                name: item for name, item in vars(value).items() if name not in _BOOKKEEPING
            }
        names = sorted(_names(value.__code__, {"LOAD_GLOBAL", "LOAD_NAME"}))
        known = {name: value.__globals__[name] for name in names if name in value.__globals__}
        imported = [self._imported(name) for name in sorted(_names(value.__code__, {"IMPORT_NAME"}))]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, value.__kwdefaults__, cells, known, imported

    def _is_own(self, name: str | None) -> bool:
        if name == "__main__" or name not in sys.modules:
            return True
        path = getattr(sys.modules[name], "__file__", None)
        if not path or not path.endswith(".py") or is_installed(path):
            return False
        self.modules[name] = sys.modules[name]
        return True

    def _module(self, module: ModuleType) -> Any:
        """As it is in memory, which is what runs, whatever has happened to its file."""
        return {name: item for name, item in vars(module).items() if not name.startswith("__")}

    def _imported(self, name: str) -> list[str]:
        """The text of a module that is imported only when the code runs, if it is a local one."""
        for root in (Path(entry) for entry in sys.path if not is_installed(entry)):
            if source := find_source(name, under(root)):
                found = with_imports(name, source, under(root))
                for path in sorted(Path(source.path).parent.glob("*.py")) if source.is_package else ():
                    if path.stem != "__init__":
                        found |= with_imports(f"{name}.{path.stem}", read_source(path), under(root))
                self.sources |= found
                return [found[module].text for module in sorted(found)]
        return []


def _names(code: CodeType, operations: set[str]) -> set[str]:
    inner = (_names(constant, operations) for constant in code.co_consts if isinstance(constant, CodeType))
    return {step.argval for step in dis.get_instructions(code) if step.opname in operations}.union(*inner)
