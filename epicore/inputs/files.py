"""The files that a study names: where they are, and what has been read from them."""

import hashlib
import shutil
import tempfile
import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

from epicore.inputs.errors import InputError, nearest, shown

T = TypeVar("T")


class Temporary(str):
    """The name of a file made from a Python object. The file lasts as long as this name does."""

    path: Path

    @classmethod
    def holding(cls, content: bytes, stem: str, suffix: str) -> Self:
        name = cls(f"{stem}-{hashlib.sha256(content).hexdigest()[:12]}{suffix}")
        name.path = Path(tempfile.mkdtemp(prefix="episweep-")) / str(name)
        weakref.finalize(name, shutil.rmtree, str(name.path.parent), ignore_errors=True)
        name.path.write_bytes(content)
        return name

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


class Caution(NamedTuple):
    """A note that many points of a study may give cause for, each with its own figures."""

    subject: Hashable
    severity: float
    text: str


@dataclass
class Files:
    folder: Path = field(default_factory=Path.cwd)
    """What relative paths start from."""
    moved: dict[str, str] = field(default_factory=dict)
    """Paths as written, with where each is found now."""
    used: dict[str, Path] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What was merged, dropped or assumed, or may mislead, for the user to see."""
    readings: list[str] = field(default_factory=list)
    """What was read from each file. These lines inform and do not warn."""
    corrections: list[str] = field(default_factory=list)
    """Why this study's rows differ from any that an earlier version stored, each as a clause."""
    _cautions: dict[Hashable, tuple[int, Caution]] = field(default_factory=dict)
    _read: dict[Hashable, Any] = field(default_factory=dict)

    def locate(self, written: Any) -> Path:
        if not isinstance(written, str | Path) or "\0" in str(written) or len(str(written)) > 4000:
            raise InputError(f"must be the path of a file, not {shown(written)}")
        if isinstance(written, Temporary):
            self.used.setdefault(str(written), written.path)
        if str(written) not in self.used:
            self.used[str(written)] = self._search(self.moved.get(str(written), str(written)))
        return self.used[str(written)]

    def exists(self, written: str) -> bool:
        return (self.folder / Path(self.moved.get(written, written)).expanduser()).is_file()

    def _search(self, written: str) -> Path:
        try:
            # A study written on Windows separates its folders with backslashes.
            spellings = [
                self.folder / Path(text).expanduser() for text in (written, written.replace("\\", "/"))
            ]
            if found := [path for path in spellings if path.is_file()]:
                return found[0]
            path = spellings[-1]
            if path.is_dir():
                raise InputError(f"{path} is a folder; name a file")
            beside = [other.name for other in path.parent.glob("*") if other.is_file()]
        except (OSError, RuntimeError) as error:
            raise InputError(f"cannot read {shown(written)}: {error}") from None
        close = nearest(path.name, beside)
        raise InputError(f"there is no file {path}" + (f"; did you mean {close!r}?" if close else ""))

    def caution(self, caution: Caution) -> None:
        """Only the most severe on each subject is kept among the notes."""
        if caution.subject not in self._cautions:
            self._cautions[caution.subject] = len(self.notes), caution
            self.notes.append(caution.text)
            return
        place, earlier = self._cautions[caution.subject]
        if caution.text != earlier.text:
            worst = max(earlier, caution, key=lambda each: each.severity)
            self._cautions[caution.subject] = place, worst
            self.notes[place] = f"{worst.text} That is the worst case in this study."

    def once(self, key: Hashable, read: Callable[[], T]) -> T:
        """Read something for the first point that needs it, and keep it for the others."""
        if key not in self._read:
            self._read[key] = read()
        return self._read[key]
