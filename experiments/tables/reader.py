"""The one reader behind every table that Midgrey takes, from the command line or as an upload."""

import os
import shutil
import tempfile
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain, compress, count, islice
from pathlib import Path
from typing import IO

import numpy as np

from experiments.tables import headers, text
from experiments.tables.errors import TableError
from experiments.tables.table import Column, ReadOptions, Table
from experiments.tables.workbook import workbook_rows
from experiments.tables.writer import unguard
from metrics.errors import LimitError

MAX_ROWS = 5_000_000
MAX_CELLS = 100_000_000
_PREVIEW = 120  # rows in which to look for the header
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a\0"

TableSource = str | os.PathLike[str] | IO[bytes]


def read_table(source: TableSource, options: ReadOptions | None = None) -> Table:
    """Read CSV, TSV or XLSX from a path or a binary file. Cells are trimmed, and blank rows dropped."""
    options = options or ReadOptions()
    if options.decimal not in (None, ".", ","):
        raise TableError(f"the decimal mark must be a point or a comma, not {options.decimal!r}")
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            name = Path(source).name
            try:
                file: IO[bytes] = stack.enter_context(Path(source).open("rb"))
            except OSError as error:
                raise TableError(f"{source}: {error.strerror}") from None
        else:
            name, file = Path(str(getattr(source, "name", "the table"))).name, source
        if not file.seekable():
            pipe, file = file, stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(pipe, file)
        return _read(file, name, options)


def _read(file: IO[bytes], name: str, options: ReadOptions) -> Table:
    file.seek(0)
    signature = file.read(4)
    if signature == b"\xd0\xcf\x11\xe0":
        raise TableError(f"{name} is an old or password-protected Excel workbook; save it as XLSX or CSV")
    if signature == b"PK\x03\x04":
        return _collect(workbook_rows(file, options.sheet, name), name, "", options)
    lines = text.count_lines(file, name)
    encoding = options.encoding or text.find_encoding(file, name)
    delimiter = text.find_delimiter(file, encoding, name)
    if lines > MAX_ROWS:  # lines may be blank or inside quotes, so count the rows proper, keeping none
        rows = filter(any, text.text_rows(file, encoding, delimiter, name))
        preview = list(islice(rows, _PREVIEW))
        counted = len(preview) - headers.header_index(preview) - 1 if preview else 0
        if next(islice(rows, max(0, MAX_ROWS - counted), None), None) or counted > MAX_ROWS:
            raise _too_long(name)
        del rows
    return _collect(text.text_rows(file, encoding, delimiter, name), name, delimiter, options)


def _too_long(name: str) -> LimitError:
    return LimitError(f"{name} has more than {MAX_ROWS:,} rows; the limit for a table is 5 million rows")


def _trim(cell: str) -> str:
    """Also joins accents to their letters, which macOS keeps apart."""
    return unicodedata.normalize("NFC", cell.strip().strip(_INVISIBLE).strip())


def _collect(rows: Iterator[list[str]], name: str, delimiter: str, options: ReadOptions) -> Table:
    preview = list(islice(((n, row) for n, row in enumerate(rows, 1) if any(map(_trim, row))), _PREVIEW))
    if not preview:
        raise TableError(f"{name} is empty")
    start = _find_header([row for _, row in preview], options)
    header = preview[start][1]
    width = len(header)
    if not delimiter:  # a workbook's rows end at their last cell
        width = max(len(row) for _, row in preview[start:])
        header = header + [""] * (width - len(header))

    distinct: list[defaultdict[str, int]] = [defaultdict(count().__next__) for _ in header]
    codes = [array("i") for _ in header]
    row_numbers = array("q")
    for numbered, chunk in chain([_unzip(preview[start + 1 :])], _chunks(rows, preview[-1][0] + 1, width)):
        if set(map(len, chunk)) - {width}:
            chunk = [_fit(row, width, number, name) for number, row in zip(numbered, chunk, strict=True)]
        row_numbers.extend(numbered)
        if len(row_numbers) > MAX_ROWS:
            raise _too_long(name)
        if len(row_numbers) * width > MAX_CELLS:
            raise LimitError(f"{name} has more than {MAX_CELLS:,} cells, the limit for a table")
        for index, cells in enumerate(zip(*chunk, strict=True)):
            codes[index].extend(map(distinct[index].__getitem__, cells))

    def clean(cell: str) -> str:
        return unguard(_trim(cell)) if delimiter else _trim(cell)

    columns = tuple(
        Column(clean(title), [clean(value) for value in values], np.frombuffer(coded, dtype=np.int32))
        for title, values, coded in zip(header, distinct, codes, strict=True)
    )
    columns = tuple(column for column in columns if column.name or any(column.values))
    return _tidy(Table(name, columns, np.frombuffer(row_numbers, dtype=np.int64), delimiter, options))


def _find_header(rows: list[list[str]], options: ReadOptions) -> int:
    named = {headers.plain(name) for name in options.columns.values()}
    for index, row in enumerate(rows if named else ()):
        if headers.filled(row) > 1 and named <= set(map(headers.plain, row)):
            return index
    return headers.header_index(rows)


def _unzip(numbered: list[tuple[int, list[str]]]) -> tuple[Sequence[int], list[list[str]]]:
    return [number for number, _ in numbered], [row for _, row in numbered]


def _chunks(rows: Iterator[list[str]], first: int, width: int) -> Iterator[tuple[Sequence[int], list[list[str]]]]:
    # Few enough rows at a time that they die young, before the garbage collector has walked them often.
    while chunk := list(islice(rows, max(8, min(512, 500_000 // width)))):
        used = list(map(any, chunk))
        yield list(compress(count(first), used)), list(compress(chunk, used))
        first += len(chunk)


def _fit(row: list[str], width: int, number: int, name: str) -> list[str]:
    if any(map(_trim, row[width:])):
        raise TableError(
            f"{name}, row {number}, column {width + 1}: the row has {len(row)} cells but the header has {width};"
            " a cell that holds the separator, as a decimal comma may, needs quotation marks"
        )
    return row[:width] + [""] * (width - len(row))


def _tidy(table: Table) -> Table:
    """Drop rows of spaces, and the header where it comes again in files that were joined."""
    blank = np.ones(len(table), dtype=bool)
    repeated = np.full(len(table), len(table.columns) > 1 and headers.known_names(table.header) > 0)
    for column in table.columns:
        blank &= column.blank()
        if repeated.any():
            repeated &= column.where([value == column.name for value in column.values])
        if table.delimiter and len(table.columns) > 1:
            runaway = column.where(["\n" in value and _holds_rows(value, table) for value in column.values])
            table.refuse(runaway, column, "{} runs on into the next rows; is a quotation mark left open?")
    return table.take(~(blank | repeated))


def _holds_rows(cell: str, table: Table) -> bool:
    """Whether every further line of a cell has a row's worth of separators."""
    lines = [line for line in cell.splitlines()[1:] if line]
    whole = sum(line.count(table.delimiter) == len(table.columns) - 1 for line in lines)
    return len(table.columns) > 2 and whole >= max(1, len(lines) - 1)
