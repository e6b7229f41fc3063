"""The bundled studies. Each begins with a comment that asks the question its report answers."""

import itertools
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from epicore.inputs.errors import InputError, unknown

_FOLDER = Path(__file__).parent


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.yaml"))}


def question(example: Path) -> str:
    lines = itertools.takewhile(
        lambda line: line.startswith("#"), example.read_text(encoding="utf-8").splitlines()
    )
    comment = " ".join(line.lstrip("# ") for line in lines)
    return comment[: comment.index("?") + 1]


def locate_study(path: Path, note: Callable[[str], None]) -> Path:
    """The file itself if there is one, and otherwise the example of that name."""
    example = examples().get(str(path).removesuffix(".yaml"))
    if example and not path.is_file():
        note(
            f"There is no {path} here, so this is the bundled example; `sweep init {example.stem}` copies it."
        )
        return example
    return path


def copy_example(name: str, folder: Path) -> list[Path]:
    """The study, and the files beside it that it names. Nothing is overwritten."""
    study = examples().get(name.removesuffix(".yaml"))
    if not study:
        raise InputError(unknown("example", name, examples()))
    named = set(re.findall(r"\w+\.(?:py|csv)\b", study.read_text(encoding="utf-8")))
    sources = [study, *(path for path in sorted(_FOLDER.iterdir()) if path.name in named)]
    for source in sources:
        if (target := folder / source.name).exists() and not (
            target.is_file() and target.read_bytes() == source.read_bytes()
        ):
            raise InputError(f"{target} exists already; move it away to get a fresh copy")
    try:
        return [Path(shutil.copyfile(source, folder / source.name)) for source in sources]
    except OSError as error:
        raise InputError(f"cannot write to {folder.resolve()}: {error.strerror or error}") from None
