"""Rows of an XLSX workbook."""

import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from experiments.tables import headers
from experiments.tables.errors import TableError
from experiments.tables.notices import notify
from metrics.errors import LimitError, MidgreyError

_SHEET_ROWS = 1 << 20  # the format's own limit
_MOST_UNPACKED = 1 << 30
_MOST_SHARED_TEXT = 1 << 27  # openpyxl holds everything but the sheets in memory


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)


def _sheet_rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs write wrong ones
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number == _SHEET_ROWS:
            raise LimitError(f"a sheet has more than {_SHEET_ROWS:,} rows, the limit for a workbook; save it as CSV")
        yield [_text(value) for value in row]


def _choose_sheet(book: Any, wanted: str | None, name: str) -> Any:
    if wanted is not None:
        for sheet in book.worksheets:
            if sheet.title.casefold() == wanted.casefold():
                return sheet
        raise TableError(f"{name} has no sheet {wanted!r}; it has {', '.join(book.sheetnames)}")
    tables = []
    for sheet in book.worksheets:
        rows = [row for row in islice(_sheet_rows(sheet), 200) if headers.filled(row) > 1]
        if len(rows) > 1 and sheet.sheet_state == "visible":
            tables.append((headers.known_names(rows[headers.header_index(rows)]), sheet))
    if not tables:
        return book.worksheets[0]
    chosen = max(tables, key=lambda table: table[0])[1]
    if len(tables) > 1:
        notify(f"{name} has tables on {len(tables)} sheets; only {chosen.title!r} was read")
    return chosen


def workbook_rows(file: IO[bytes], sheet: str | None, name: str) -> Iterator[list[str]]:
    import openpyxl

    try:
        with zipfile.ZipFile(file) as archive:
            parts = archive.infolist()
        held = sum(
            part.file_size for part in parts if part.filename.endswith(".xml") and "sheets/" not in part.filename
        )
        if sum(part.file_size for part in parts) > _MOST_UNPACKED or held > _MOST_SHARED_TEXT:
            raise LimitError(f"{name} unpacks past the limit for a workbook, 1 GB with 128 MB of text; save it as CSV")
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        yield from _sheet_rows(_choose_sheet(book, sheet, name))
    except MidgreyError:
        raise
    except Exception as error:  # openpyxl raises whatever its ZIP and XML parsers do
        raise TableError(f"{name} is not a readable XLSX workbook ({error}); save it as XLSX or CSV") from None
