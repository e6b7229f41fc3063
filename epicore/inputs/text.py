"""The one place where the bytes of a user's file become text."""

import codecs
import re
from pathlib import Path

from epicore.inputs.archives import ZIP, unpack
from epicore.inputs.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DATA_SETS = {
    "Stata": rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01\0",
    "SPSS": rb"\$FL[23]@\(#\)",
    "R": rb"(?:RDX[23]\n)?X\n\0\0\0[\x02\x03]",
}
_UTF8_LETTER = re.compile(rb"\xc3[\xa0-\xbf]|\xe2\x80[\x90-\xa6]")


def read_text(path: Path, limit: int, notes: list[str] | None = None) -> str:
    return decode(unpack(path, limit)[0], path.name, notes)


def decode(content: bytes, name: str, notes: list[str] | None = None) -> str:
    """Text with Unix line ends, from any Unicode encoding or else from Windows code page 1252."""
    if content.startswith(ZIP):
        raise InputError("is a workbook or a document, where plain text is needed", place=name)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        problem = "is an .xls workbook, or one with a password; save it as .xlsx with none, or as CSV"
        raise InputError(problem, place=name)
    for program, start in _DATA_SETS.items():
        if re.match(start, content):
            raise InputError(f"is in {program}'s own format; export it from there as CSV", place=name)
    encoding = _encoding(content, name)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        text = error.object[: error.start].decode(encoding, "ignore") + "\0"
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if (fault := text.find("\0")) >= 0:
        line = text.count("\n", 0, fault) + 1
        raise InputError(
            "this line is not text in a known encoding; save the file as UTF-8", place=f"{name}:{line}"
        )
    if encoding == "cp1252" and notes is not None:
        notes.append("read as Windows code page 1252; if names look wrong, save it as UTF-8")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _encoding(content: bytes, name: str) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    if start.count(0) > len(start) / 4:  # UTF-16 with no mark: the zero halves give the byte order
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        if not content.isascii():
            content.decode("utf-8")
    except UnicodeDecodeError as error:
        if _UTF8_LETTER.search(content) and b"\0" not in content:
            # Either reading would spell one name in two ways.
            line = len(content[: error.start + 1].splitlines())
            problem = "this line is not UTF-8, though other parts are; save the whole file as UTF-8"
            raise InputError(problem, place=f"{name}:{line}") from None
        return "cp1252"
    return "utf-8"
