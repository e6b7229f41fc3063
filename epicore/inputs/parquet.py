"""A Parquet file, as cells under a row of its columns' names."""

import json
import unicodedata
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from epicore.inputs.cells import TYPED, Cells
from epicore.inputs.errors import InputError, shown

MOST_CELLS = 100_000_000
CELLS_A_BATCH = 1 << 20


def read_parquet(content: bytes, name: str, limit: int) -> Cells:
    """The names stand on line 1, so each row has the line that it would have in a CSV file."""
    try:
        return _cells(content, name, limit)
    except InputError as error:
        error.place = name
        raise
    except (pa.ArrowException, OSError, ValueError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"cannot be read as Parquet ({shown(str(error))})", place=name) from None


def _cells(content: bytes, name: str, limit: int) -> Cells:
    file, batch_rows = _opened(content, limit)
    order, names = _columns(file.schema_arrow)
    index = _counted_index(file.schema_arrow, file.metadata.num_rows)
    names = [*index, *names]
    rows, quoted = [pa.array([names])], [pa.array([[True] * len(names)])]
    size = count = 0
    for batch in file.iter_batches(batch_rows, use_threads=False):
        batch.validate(full=True)
        labels = [pa.array(numbers[count : count + batch.num_rows], pa.int64()) for numbers in index.values()]
        count, size = count + batch.num_rows, size + sum(map(_bytes_of, batch.columns))
        _require_room(count * len(names), size, limit)
        columns = labels + [batch.column(position) for position in order]
        rows.append(_by_row([_texts(column) for column in columns]))
        quoted.append(_by_row([pc.and_(column.is_valid(), _is_text(column.type)) for column in columns]))
    lines = np.arange(1, count + 2, dtype=np.int32)
    return Cells(name, TYPED, pa.chunked_array(rows), pa.chunked_array(quoted), lines, headed=True)


def _opened(content: bytes, limit: int) -> tuple[pq.ParquetFile, int]:
    """The file, and how many rows to take at a time. Repeated texts stay coded until they are measured."""
    file = pq.ParquetFile(
        pa.BufferReader(content), pre_buffer=True
    )  # It then looks at every row group at once.
    for field in file.schema_arrow:
        _require_plain(field)
    about = file.metadata
    groups = [about.row_group(number) for number in range(about.num_row_groups)]
    _require_room(about.num_rows * about.num_columns, sum(group.total_byte_size for group in groups), limit)
    # Asked directly about a damaged column, Arrow aborts the process. Its reader raises an error instead.
    next(file.iter_batches(1, use_threads=False), None)
    chunks = [group.column(number) for group in groups for number in range(group.num_columns)]
    values = max(about.num_rows * about.num_columns, sum(chunk.num_values for chunk in chunks))
    _require_room(values, sum(chunk.total_uncompressed_size for chunk in chunks), limit)
    # Arrow cannot keep texts coded that are stored as changes to the one before.
    uncoded = {chunk.path_in_schema for chunk in chunks if any("DELTA" in code for code in chunk.encodings)}
    coded = [field.name for field in file.schema_arrow if _is_text(field.type) and field.name not in uncoded]
    rows = 256 if uncoded else max(1, CELLS_A_BATCH // max(1, about.num_columns))
    return pq.ParquetFile(pa.BufferReader(content), read_dictionary=coded), rows


def _require_room(cells: int, size: int, limit: int) -> None:
    if cells > (most := min(MOST_CELLS, limit // 4)):
        raise InputError(f"holds more than the limit of {most:,} cells")
    if size > limit:
        raise InputError(f"unpacks to more than the limit of {limit / 1e6:,.0f} MB")


def _require_plain(field: pa.Field) -> None:
    kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
    if _is_list(kind) and (pa.types.is_integer(kind.value_type) or pa.types.is_floating(kind.value_type)):
        return
    if not (_is_text(kind) or pa.types.is_primitive(kind) or pa.types.is_decimal(kind) or kind == pa.null()):
        raise InputError(
            f"the column {shown(field.name)} holds {shown(str(kind))}; save the table without it"
        )


def _columns(schema: pa.Schema) -> tuple[list[int], list[str]]:
    """Their positions and names. pandas stores its index last, and it comes first here as in a CSV file."""
    if not schema.names:
        raise InputError("has no columns")
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(len(schema.names)), key=lambda position: schema.names[position] not in index)
    names = [schema.names[position] for position in order]
    return order, ["" if name.startswith("__index_level_") else name.strip() for name in names]


def _counted_index(schema: pa.Schema, rows: int) -> dict[str, range]:
    """Of an index that goes in even steps, pandas stores only the ends. If it has a name, it holds labels."""
    for index in (schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index.get("name") and index["name"] not in schema.names:
            numbers = range(index.get("start", 0), index.get("stop", 0), index.get("step", 1))
            return {str(index["name"]).strip(): numbers} if len(numbers) == rows else {}
    return {}


def _is_list(kind: Any) -> bool:
    return pa.types.is_list(kind) or pa.types.is_large_list(kind)


def _is_text(kind: Any) -> bool:
    if pa.types.is_dictionary(kind):
        return _is_text(kind.value_type)
    return kind in (pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary())


def _bytes_of(column: pa.Array) -> int:
    if pa.types.is_dictionary(column.type) and _is_text(column.type):
        lengths = pc.binary_length(column.dictionary.cast(pa.large_binary()))
        return pc.sum(lengths.take(column.indices)).as_py() or 0
    return column.nbytes


def _texts(column: pa.Array) -> pa.Array:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _texts(column.dictionary).take(column.indices).fill_null("")
    if _is_list(kind):
        return pa.array(
            ["" if items is None else json.dumps(items) for items in column.to_pylist()], pa.string()
        )
    if pa.types.is_floating(kind):
        return _numbers(column)
    texts = column.cast(pa.string()).fill_null("")
    if pa.types.is_timestamp(kind):
        return pc.replace_substring_regex(texts, r" 00:00:00(\.0+)?$|\.0+$", "")
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        texts = pa.array([unicodedata.normalize("NFC", text) for text in texts.to_pylist()])
    return pc.utf8_trim_whitespace(texts)


def _numbers(column: pa.Array) -> pa.Array:
    """A missing value makes floats of pandas' whole numbers, and a long label must not become `1e+10`."""
    wide = column.cast(pa.float64())
    is_whole = pc.and_(pc.equal(pc.floor(wide), wide), pc.less(pc.abs(wide), 2.0**53))
    whole = pc.if_else(is_whole, wide, 0).cast(pa.int64()).cast(pa.string())
    return pc.if_else(pc.is_nan(wide), "", pc.if_else(is_whole, whole, column.cast(pa.string()))).fill_null(
        ""
    )


def _by_row(columns: list[pa.Array]) -> pa.Array:
    width, length = len(columns), len(columns[0])
    order = np.arange(width * length).reshape(width, length).T.ravel()
    offsets = np.arange(length + 1, dtype=np.int32) * np.int32(width)
    return pa.ListArray.from_arrays(offsets, pa.concat_arrays(columns).take(order))
