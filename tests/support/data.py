"""Other people's networks, which are read from beside the checkout and never copied into it."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def shared_file(name):
    if not (DATA / name).is_file():
        pytest.skip(f"{name} belongs to its authors and is not in ../shared/data")
    return DATA / name


def top_files():
    """The names of the files at the top of the folder. Its subfolders hold tables that are no networks."""
    return sorted(path.name for path in DATA.glob("*") if path.is_file())
