"""The calls into the format libraries, run as a script by `isolation`.

It imports nothing from manyzeros, and only the one library it needs, so that it starts quickly.
Each loader returns plain containers and arrays.
"""

import io
import os
import pickle
import struct
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any


class TooLarge(Exception):
    """Carries the rows, columns and bytes that were asked for."""


@dataclass(frozen=True)
class Limits:
    cells: int
    columns: int
    unpacked_bytes: int

    def check(self, n_rows: int = 0, n_columns: int = 0, n_bytes: int = 0) -> None:
        too_many = n_rows * n_columns > self.cells or n_columns > self.columns
        if too_many or n_bytes > self.unpacked_bytes:
            raise TooLarge(n_rows, n_columns, n_bytes)


def sheet_names(limits: Limits, content: bytes) -> list[str]:
    return _open_workbook(content)[1]


def _open_workbook(content: bytes) -> tuple[Any, list[str]]:
    """Return the workbook and its worksheets' names, with hidden ones last."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    return book, [sheet.name for sheet in sheets]


def workbook(limits: Limits, content: bytes, sheet: str | None) -> dict[str, Any]:
    book, names = _open_workbook(content)
    if sheet is not None and sheet not in names:
        return {"names": names, "name": None}

    def open_sheet(name: str) -> Any:
        opened = book.get_sheet_by_name(name)
        if opened.end:
            limits.check(opened.end[0] + 1, opened.end[1] + 1)
        return opened

    # Pass over covers and notes: take the first sheet with several rows of numbers.
    best, best_rank = None, -1
    for name in names if sheet is None else [sheet]:
        opened = open_sheet(name)
        rows = opened.to_python(nrows=200)
        n_numeric = sum(any(type(cell) in (int, float) for cell in row) for row in rows)
        is_table = opened.height > 1 and opened.width > 1
        rank = int(opened.height > 0) + int(is_table) + min(n_numeric, 3)
        if rank > best_rank:
            best, best_rank = opened, rank
        if rank == 5:
            break
    if best is None:
        raise ValueError("it has no worksheet")
    return {"names": names, "name": best.name, "rows": best.to_python(skip_empty_area=False)}


def statistical(
    limits: Limits, content: bytes, kind: str, encoding: str | None, catalogue: bytes | None
) -> dict[str, Any]:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    settings: dict[str, Any] = {"output_format": "dict"}
    if encoding and kind != "por":
        settings["encoding"] = encoding
    declared = {"user_missing": True} if kind == "sav" else {}
    try:
        _, outline = read(io.BytesIO(content), metadataonly=True, **settings, **declared)
        limits.check(outline.number_rows or 0, outline.number_columns)
        columns, meta = read(io.BytesIO(content), **settings)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        # Older files do not say what their encoding is.
        if encoding or not (isinstance(error, UnicodeError) or "encoding" in str(error)):
            raise
        return statistical(limits, content, kind, "cp1252", catalogue)
    value_labels = meta.variable_value_labels
    if catalogue:
        formats = pyreadstat.read_sas7bcat(io.BytesIO(catalogue), **settings)[1].value_labels
        value_labels = {
            name: formats[key] for name, key in meta.variable_to_label.items() if key in formats
        }
    return {
        "columns": columns,
        "labels": meta.column_names_to_labels,
        "value_labels": value_labels,
        "declared_missing": list(outline.missing_ranges),
        "encoding": encoding,
    }


def parquet(limits: Limits, content: bytes) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    meta = file.metadata
    n_bytes = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
    limits.check(meta.num_rows, meta.num_columns, n_bytes)
    return _checked_arrow(limits, file.read(use_threads=False))


def feather(limits: Limits, content: bytes) -> Any:
    import pyarrow as pa
    import pyarrow.feather

    if content.startswith(b"FEA1"):
        return _checked_arrow(limits, pyarrow.feather.read_table(pa.BufferReader(content)))
    if content.startswith(b"ARROW1"):
        file = pa.ipc.open_file(content)
        stream = (file.get_batch(index) for index in range(file.num_record_batches))
    else:
        stream = file = pa.ipc.open_stream(content)
    batches, n_rows, n_bytes = [], 0, 0
    for batch in stream:
        n_rows, n_bytes = n_rows + batch.num_rows, n_bytes + batch.get_total_buffer_size()
        limits.check(n_rows, batch.num_columns, n_bytes)
        batches.append(batch)
    return _checked_arrow(limits, pa.Table.from_batches(batches, file.schema))


def _checked_arrow(limits: Limits, table: Any) -> Any:
    table.validate(full=True)
    limits.check(table.num_rows, len(table.column_names), table.get_total_buffer_size())
    return table


def matlab(limits: Limits, content: bytes) -> dict[str, Any]:
    import scipy.io
    import scipy.sparse

    if content.startswith(b"MATLAB"):
        _check_matlab_size(limits, content)
    for _, shape, _ in scipy.io.whosmat(io.BytesIO(content)):
        if len(shape) == 2:
            limits.check(max(shape), min(shape))

    def plain(value: Any) -> Any:
        if scipy.sparse.issparse(value):
            limits.check(*value.shape)
            return value.toarray()
        if isinstance(value, dict):
            return {name: plain(part) for name, part in value.items() if not name.startswith("__")}
        if isinstance(value, scipy.io.matlab.MatlabOpaque | scipy.io.matlab.MatlabFunction):
            return None
        if getattr(value, "dtype", None) == "O":
            # An empty cell of a cell array is itself an array.
            value.flat[:] = [c if isinstance(c, str | int | float) else None for c in value.flat]
        return value

    return plain(scipy.io.loadmat(io.BytesIO(content), simplify_cells=True))


def _check_matlab_size(limits: Limits, content: bytes) -> None:
    """Add up the sizes that the compressed variables declare in their first bytes."""
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    compressed, position, total = 15, 128, 0
    while position + tag.size <= len(content):
        kind, size = tag.unpack_from(content, position)
        position += tag.size
        if kind == compressed:
            opening = zlib.decompressobj().decompress(content[position : position + 1024], tag.size)
            total += tag.unpack(opening)[1]
            limits.check(n_bytes=total)
        position += size


def r_objects(limits: Limits, content: bytes) -> Any:
    """Return nested (values, attributes) pairs. Functions and the like have no values."""
    from rdata.parser import CharFlags, parse_data

    # rdata's own conversion drops matrix columns and labels, so only its parser is used.
    parsed = parse_data(content, extension=None if content.startswith(b"RD") else ".rds")

    def resolved(node: Any) -> Any:
        return node.referenced_object if node.info.type.name == "REF" else node

    def text(node: Any) -> str | None:
        node = resolved(node)
        if node.info.type.name == "SYM":
            return text(node.value)
        if node.value is None:
            return None
        if not node.info.gp & CharFlags.LATIN1:
            for encoding in ("utf-8", parsed.extra.encoding or "cp1252"):
                with suppress(UnicodeDecodeError, LookupError):
                    return node.value.decode(encoding)
        return node.value.decode("cp1252", "replace")

    def pairs(node: Any) -> dict[str | None, Any]:
        found = {}
        while node is not None and node.info.type.name == "LIST":
            found[text(node.tag) if node.tag else None] = plain(node.value[0])
            node = node.value[1]
        return found

    def plain(node: Any) -> tuple[Any, dict[str | None, Any]]:
        node = resolved(node)
        kind = node.info.type.name
        if kind == "LIST":
            members = pairs(node)
            return tuple(members.values()), {"names": (list(members), {})}
        values: Any = None
        if kind in ("LGL", "INT", "REAL"):
            values = node.value
            limits.check(len(values), 1)
        elif kind == "STR":
            values = [text(item) for item in node.value]
        elif kind == "VEC":
            values = tuple(plain(item) for item in node.value)
        elif kind != "S4":
            return None, {}
        return values, pairs(node.attributes)

    return plain(parsed.object)


LOADERS: dict[str, Callable[..., Any]] = {
    loader.__name__: loader
    for loader in (sheet_names, workbook, statistical, parquet, feather, matlab, r_objects)
}


def answer(request: dict[str, Any]) -> tuple[str, Any]:
    try:
        loader = LOADERS[request["loader"]]
        return "loaded", loader(Limits(*request["limits"]), **request["arguments"])
    except TooLarge as error:
        return "too large", error.args
    except ModuleNotFoundError as error:
        return "not installed", error.name
    except Exception as error:  # the libraries raise every kind of error on damaged files
        return "failed", str(error) or type(error).__name__


def main() -> None:
    request = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            # A core dump would leave the user's data on disk.
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (request["memory"], request["memory"]))
    # R workspaces nest one level for each object.
    sys.setrecursionlimit(20_000)
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as replies:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # some libraries print complaints
        pickle.dump(answer(request), replies, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main()
