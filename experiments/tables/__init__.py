"""Reading and writing users' tables: CSV, TSV and XLSX, as people really save them."""

from experiments.tables.errors import TableError
from experiments.tables.manifest import Manifest, ManifestRow, read_manifest
from experiments.tables.reader import MAX_ROWS, read_table
from experiments.tables.table import ReadOptions, Table
from experiments.tables.writer import csv_bytes, xlsx_bytes

__all__ = [
    "MAX_ROWS",
    "Manifest",
    "ManifestRow",
    "ReadOptions",
    "Table",
    "TableError",
    "csv_bytes",
    "read_manifest",
    "read_table",
    "xlsx_bytes",
]
