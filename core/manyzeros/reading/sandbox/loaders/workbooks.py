"""Excel and OpenDocument spreadsheets, through calamine."""

import io
import re
import zipfile
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from manyzeros.reading.sandbox.worker import Limits

_ERROR_TYPE = re.compile(rb' t="e"(?=[^<>]*+>)')
_STYLE_OF_HUGE_NUMBER = re.compile(rb' s="\d+"(?=[^<>]*+><v>-?(?:\d{9}|[\d.]++[eE]\+?\d))')


def _open_workbook(content: bytes) -> tuple[Any, list[str]]:
    """Return the workbook and its worksheets' names, with hidden ones last."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    return book, [sheet.name for sheet in sheets]


def _rewritten(content: bytes, pattern: re.Pattern[bytes], replacement: bytes) -> bytes:
    """Make a replacement throughout an xlsx file's parts."""
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [name for name in archive.namelist() if name.endswith(".xml")]
        affected = {name for name in parts if pattern.search(archive.read(name))}
        if not affected:
            return content
        rewritten = io.BytesIO()
        with zipfile.ZipFile(rewritten, "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                copy.writestr(name, pattern.sub(replacement, part) if name in affected else part)
    return rewritten.getvalue()


def workbook(limits: "Limits", content: bytes, wanted: list[str]) -> dict[str, Any]:
    """Load the first of the wanted sheets that exists. If none is wanted, choose one."""
    # The library would return error cells as empty ones.
    content = _rewritten(content, _ERROR_TYPE, b' t="str"')
    try:
        return _load_sheet(limits, content, wanted)
    except BaseException as error:
        # It also gives up on a huge number that is formatted as a date or a duration.
        if type(error).__name__ not in ("PanicException", "OverflowError"):
            raise
    return _load_sheet(limits, _rewritten(content, _STYLE_OF_HUGE_NUMBER, b""), wanted)


def _load_sheet(limits: "Limits", content: bytes, wanted: list[str]) -> dict[str, Any]:
    book, names = _open_workbook(content)
    sheet = next((name for name in wanted if name in names), None)
    if wanted and sheet is None:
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
