"""The bytes of a user's file, taken out of any archive that holds them."""

import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import IO, Any

from epicore.inputs.errors import InputError, shown

ZIP = b"PK\x03\x04"
DAMAGED = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
"""What the standard library raises for an archive that is cut short, corrupt or encrypted."""
MOST_MEMBERS = 10_000
MOST_LAYERS = 3
HIGHEST_RATIO, ANY_RATIO_BELOW = 2000, 100_000_000
"""No table shrinks further than gzip can shrink anything, which is about 1,000 times."""

_PACKED = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<bz2>BZh[1-9]1AY&SY)|(?P<lzma>\xfd7zXZ\0)")
_BESIDE_DATA = re.compile(r"(?:^|/)(?:__MACOSX/|\.[^./]|(?:readme|licen[cs]e)(?:\.[^/]*)?$)", re.IGNORECASE)


def unpack(path: Path, limit: int) -> tuple[bytes, str]:
    """The content, refused if longer than `limit`, and the name that it has inside any archives."""
    try:
        with path.open("rb") as file:
            content, name = _read(file, path, limit), path.name
        room = min(limit, max(ANY_RATIO_BELOW, HIGHEST_RATIO * len(content)))
        for _ in range(MOST_LAYERS + 1):
            if not (inner := _inside(content, name, path, room)):
                return content, name
            content, name = _read(inner[0], path, room), inner[1]
    except InputError:
        raise
    except (*DAMAGED, tarfile.TarError) as error:
        is_zip = isinstance(error, zipfile.BadZipFile)
        cause = "it is a damaged workbook or archive" if is_zip else getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {cause}") from None
    raise InputError(f"holds archives more than {MOST_LAYERS} deep; unpack it", place=path.name)


def _too_large(path: Path, limit: int) -> InputError:
    by_ratio = f" ({HIGHEST_RATIO:,} times its size)" if limit == HIGHEST_RATIO * path.stat().st_size else ""
    return InputError(f"{path} is larger than the limit of {limit / 1e6:,.0f} MB{by_ratio}, once unpacked")


def _read(stream: IO[bytes], path: Path, limit: int) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(1 << 24):
        if content.tell() + len(chunk) > limit:
            raise _too_large(path, limit)
        content.write(chunk)
    return content.getvalue()


def _inside(content: bytes, name: str, path: Path, limit: int) -> tuple[Any, str] | None:
    """A stream of the file that `content` holds, and its name; None if it is no archive."""
    if packed := _PACKED.match(content):
        import bz2
        import gzip

        modules: dict[str | None, Any] = {"gzip": gzip, "bz2": bz2, "lzma": lzma}
        return modules[packed.lastgroup].open(io.BytesIO(content)), re.sub(r"\.(gz|bz2|xz)$", "", name)
    if content.startswith(ZIP):
        _require_few_members(content.count(b"PK\x01\x02"), path)
        archive = zipfile.ZipFile(io.BytesIO(content))
        if "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist():
            return None  # It is a workbook.
        member = _only((entry for entry in archive.namelist() if not entry.endswith("/")), path)
        if archive.getinfo(member).file_size > limit:
            raise _too_large(path, limit)
        return open_member(archive, member), PurePosixPath(member).name
    if content[257:263] in (b"ustar\0", b"ustar ") and b"\0" in content[:257]:
        _require_few_members(content.count(b"ustar"), path)
        tape = tarfile.TarFile(fileobj=io.BytesIO(content))
        member = _only((entry.name for entry in tape if entry.isfile()), path)
        return tape.extractfile(member), PurePosixPath(member).name
    return None


def open_member(archive: zipfile.ZipFile, member: str) -> IO[bytes]:
    """Under any other method, zipfile unpacks all that it has read at once, however much that is."""
    if archive.getinfo(member).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is packed by another method than the usual deflate; unpack it")
    return archive.open(member)


def _require_few_members(count: int, path: Path) -> None:
    if count > MOST_MEMBERS:
        raise InputError(f"holds more than {MOST_MEMBERS:,} files; unpack the one to read", place=path.name)


def _only(members: Iterable[str], path: Path) -> str:
    """The one file that is neither a read-me nor something that the operating system added."""
    names = [member for member in members if not _BESIDE_DATA.search(member)]
    if len(names) != 1:
        listed = f" ({', '.join(map(shown, names[:5]))}{', ...' * (len(names) > 5)})" if names else ""
        problem = f"this archive holds {len(names)} files{listed}; unpack it, and name the one to read"
        raise InputError(problem, place=path.name)
    return names[0]
