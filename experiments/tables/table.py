"""A table in memory, and the look-ups that turn its columns into names and numbers."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from experiments.tables import headers, numbers
from experiments.tables.errors import TableError
from experiments.tables.notices import notify

_TRUTH = dict.fromkeys(("1", "1.0", "true", "yes", "y"), True) | dict.fromkeys(("0", "0.0", "false", "no", "n"), False)


@dataclass(frozen=True)
class ReadOptions:
    """What a file cannot say about itself. `columns` maps a role, such as "observer", to a header."""

    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    ignore: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `values[codes[i]]`: a million votes cost four bytes a cell."""

    name: str
    values: list[str]
    codes: NDArray[np.int32]

    def texts(self) -> list[str]:
        return [self.values[code] for code in self.codes.tolist()]

    def where(self, flags: list[bool]) -> NDArray[np.bool_]:
        """Spread a flag for each distinct value over the rows."""
        return np.array(flags, dtype=bool)[self.codes]

    def blank(self) -> NDArray[np.bool_]:
        return self.where([not value for value in self.values])

    def take(self, rows: NDArray[np.bool_]) -> "Column":
        codes = self.codes[rows]
        used = np.zeros(len(self.values), dtype=bool)
        used[codes] = True
        renumbered = (np.cumsum(used) - 1).astype(np.int32)
        return Column(self.name, [self.values[code] for code in np.flatnonzero(used).tolist()], renumbered[codes])


@dataclass(frozen=True, eq=False)
class Table:
    """`row_numbers` are those that a spreadsheet shows. `delimiter` is empty for a workbook."""

    name: str
    columns: tuple[Column, ...]
    row_numbers: NDArray[np.int64]
    delimiter: str
    options: ReadOptions

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def header(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def take(self, rows: NDArray[np.bool_]) -> "Table":
        if rows.all():
            return self
        columns = tuple(column.take(rows) for column in self.columns)
        return Table(self.name, columns, self.row_numbers[rows], self.delimiter, self.options)

    def error(self, row: int | np.integer, column: Column, cause: str) -> TableError:
        label = repr(column.name) if column.name else self.columns.index(column) + 1
        return TableError(f"{self.name}, row {self.row_numbers[row]}, column {label}: {cause}")

    def refuse(self, bad: NDArray[np.bool_], column: Column, cause: str) -> None:
        """Raise for the first bad row, if any. `{}` in the cause stands for the cell."""
        if bad.any():
            row = bad.argmax()
            raise self.error(row, column, cause.replace("{}", repr(column.values[column.codes[row]][:60])))

    def find(self, role: str, *, besides: tuple[Column | None, ...] = ()) -> Column | None:
        """The column that plays a role: the one named in the options, or else by its usual names."""
        given = self.options.columns
        if role in given:
            found = [column for column in self.columns if column.name == given[role]] or [
                column for column in self.columns if headers.plain(column.name) == headers.plain(given[role])
            ]
            if not found:
                raise TableError(f"{self.name} has no column {given[role]!r}; {self._listing()}")
            return self._only(found, role)
        taken = {headers.plain(name) for name in given.values()}
        for synonym in headers.SYNONYMS[role].split():
            for exactness in range(3):
                found = [
                    column
                    for column, spelled in zip(self.columns, self._spellings, strict=True)
                    if spelled[exactness] == synonym and spelled[0] not in taken and column not in besides
                ]
                if found:
                    return self._only(found, role)
        return None

    def require(self, role: str, *, besides: tuple[Column | None, ...] = ()) -> Column:
        column = self.find(role, besides=besides)
        if column is None:
            raise self.lacks(f"{role!r}")
        return column

    def lacks(self, what: str) -> TableError:
        return TableError(f"{self.name} needs a column {what}; {self._listing()}")

    def labels(self, column: Column) -> tuple[list[str], NDArray[np.intp]]:
        """The distinct names in a column, in order of appearance, and each row's index among them."""
        self.refuse(column.blank(), column, "the cell is empty")
        index: dict[str, int] = {}
        merged = [index.setdefault(value, len(index)) for value in column.values]
        self.warn_of_twins(column)
        return list(index), np.array(merged, dtype=np.intp)[column.codes]

    def warn_of_twins(self, column: Column) -> None:
        """Names that differ only in case or the like are kept apart, but are more often a slip than not."""
        seen: dict[str, str] = {}
        for value in column.values:
            if (twin := seen.setdefault(unicodedata.normalize("NFKC", value).casefold().rstrip("."), value)) != value:
                notify(f"{self.name}, column {column.name!r}: {twin!r} and {value!r} are taken to differ")
                return

    def flags(self, column: Column) -> NDArray[np.bool_]:
        truths = [_TRUTH.get(value.casefold() or "no") for value in column.values]
        self.refuse(column.where([truth is None for truth in truths]), column, "{} is neither true nor false")
        return column.where([bool(truth) for truth in truths])

    def numeric_share(self, column: Column) -> float:
        """Of the cells that are not missing, the share that are numbers; 0 if all are missing."""
        present = column.where([not numbers.is_missing(value) for value in column.values])
        numeric = column.where([any(numbers.parse(v, mark) is not None for mark in ".,") for v in column.values])
        return float(numeric[present].mean()) if present.any() else 0.0

    def numbers(self, column: Column, *, infinite: bool = False, whole: bool = False) -> NDArray[np.float64]:
        """A column's values, NaN where missing."""
        mark = self._decimal_mark(column, whole)
        parsed = [numbers.parse(value, mark) for value in column.values]
        if None in parsed and not self.options.decimal:  # typed by hand, with now a point and now a comma
            other = numbers.OTHER_MARK[mark]
            parsed = [numbers.parse(v, other) if p is None else p for v, p in zip(column.values, parsed, strict=True)]
        self.refuse(column.where([value is None for value in parsed]), column, "{} is not a number")
        values = np.array(parsed, dtype=np.float64)[column.codes]
        if not infinite:
            self.refuse(np.isinf(values), column, "{} is not a finite number")
        self.refuse(np.isfinite(values) & (np.abs(values) > 1e100), column, "{} is too large")
        if whole:
            self.refuse((values % 1 > 0) | (values < 0), column, "{} is not a count")
        return values

    def _decimal_mark(self, column: Column, whole: bool) -> str:
        if self.options.decimal:
            return self.options.decimal
        own = numbers.evident_marks(column.values)
        if len(own) == 1:
            return own.pop()
        doubtful = [
            ("," in value or "." in value) and not numbers.is_missing(value) and not numbers.evident_marks([value])
            and numbers.parse(value, ".") is not None
            for value in column.values
        ]  # fmt: skip
        if not any(doubtful):
            return "."
        written = (
            "," if any("," in value for value, doubt in zip(column.values, doubtful, strict=True) if doubt) else "."
        )
        if not own:
            if whole and not all(v.endswith("000") for v, doubt in zip(column.values, doubtful, strict=True) if doubt):
                return numbers.OTHER_MARK[written]
            if self._evident_marks == {written}:
                return written
            if written == "." and "," not in self._evident_marks:
                return "."
            if written == "," and self._evident_marks == {"."} and self.delimiter == ",":
                return "."
            if written == "," and not self._evident_marks and self.delimiter == ";":
                return ","
        row = column.where(doubtful).argmax()
        cell = column.values[column.codes[row]]
        raise self.error(row, column, f"{cell!r} may be a decimal or thousands; say which decimal mark the file uses")

    @cached_property
    def _evident_marks(self) -> set[str]:
        return set().union(*(numbers.evident_marks(column.values[:2000]) for column in self.columns))

    @cached_property
    def _spellings(self) -> list[tuple[str, str, str]]:
        return [headers.spellings(column.name) for column in self.columns]

    def _only(self, found: list[Column], role: str) -> Column:
        if len(found) > 1:
            places = " and ".join(f"{self.columns.index(column) + 1} ({column.name!r})" for column in found[:3])
            raise TableError(f"{self.name}: columns {places} could each be the {role}; rename or remove one")
        return found[0]

    def _listing(self) -> str:
        return (
            "its header is "
            + ", ".join(repr(name[:40]) for name in self.header[:12])
            + ", ..." * (len(self.header) > 12)
        )
