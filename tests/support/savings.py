"""The ways in which people and programs save a data frame."""

import bz2
import csv
import gzip
import io
import lzma
import tarfile
import zipfile

import openpyxl


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(name, content):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        entry = tarfile.TarInfo(name)
        entry.size = len(content)
        archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


def workbook(**sheets):
    """Each sheet is a list of rows, or its values by their addresses."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            if isinstance(rows, dict):
                sheet[row] = rows[row]
            else:
                sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _excel(frame, **options):
    frame.to_excel(file := io.BytesIO(), engine="openpyxl", **options)
    return file.getvalue()


def _csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def _as_r(frame, separator):
    rows = frame.set_axis([str(number + 1) for number in range(len(frame))])
    return rows.to_csv(sep=separator, index_label=False, quoting=csv.QUOTE_NONNUMERIC).encode()


SAVINGS = {
    "csv": _csv,
    "index": lambda frame: frame.to_csv().encode(),
    "semicolons": lambda frame: _csv(frame, sep=";", decimal=",").decode().encode("cp1252"),
    "unicode text": lambda frame: _csv(frame, sep="\t", lineterminator="\r\n").decode().encode("utf-16"),
    "spaces": lambda frame: _csv(frame, sep=" "),
    "all quoted": lambda frame: _csv(frame, quoting=csv.QUOTE_ALL),
    "title": lambda frame: b"Survey of the ward\n\n" + _csv(frame),
    "write.table": lambda frame: _as_r(frame, " "),
    "write.table with tabs": lambda frame: _as_r(frame, "\t"),
    "gz": lambda frame: gzip.compress(_csv(frame)),
    "bz2": lambda frame: bz2.compress(_csv(frame)),
    "xz": lambda frame: lzma.compress(_csv(frame)),
    "zip": lambda frame: zipped({"a/t.csv": _csv(frame), "__MACOSX/a/._t.csv": b"\0", "README.txt": "Hello"}),
    "tar": lambda frame: tarred("t.csv", _csv(frame)),
    "xlsx": lambda frame: _excel(frame, index=False),
    "xlsx with an index and margins": lambda frame: _excel(frame, startrow=2, startcol=1),
    "zipped xlsx": lambda frame: zipped({"t.xlsx": _excel(frame, index=False)}),
    "parquet": lambda frame: frame.to_parquet(),
    "parquet with an index": lambda frame: frame.to_parquet(index=True),
}
