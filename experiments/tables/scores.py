"""Tables of metrics' scores: with opinion, for `correlate`, or alone, as computed elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from experiments.stats.opinion import Opinion
from experiments.stats.votes import Flags, Floats, Indices, index_names, name_order
from experiments.tables import headers
from experiments.tables.errors import TableError
from experiments.tables.reader import TableSource, read_table
from experiments.tables.table import Column, ReadOptions, Table
from experiments.tables.wide import without_summary_rows

_OPINIONS = ("mos", "dmos", "jod", "bt")
_DESCRIPTIVE = (
    *_OPINIONS,
    *("stimulus", "distorted", "source", "reference", "sd", "n", "ci95", "group", "condition", "level", "bpp"),
    *("bytes", "better", "part", "is_reference", "simulated"),
)
_NEVER_METRICS = ("", "id", "index", "unnamed0", "ci95low", "ci95high")


@dataclass(frozen=True, eq=False)
class ScoreTable:
    opinion: Opinion
    scores: dict[str, Floats]
    groups: list[str] | None
    is_reference: Flags
    simulated: bool


def read_scores(
    source: TableSource,
    options: ReadOptions | None = None,
    *,
    metrics: Sequence[str] | None = None,
    higher_is_better: bool | None = None,
) -> ScoreTable:
    """An opinion column and every other numeric column. A DMOS is taken to fall as quality rises."""
    table = read_table(source, options)
    table = without_summary_rows(table, table.find("stimulus") or table.columns[0])
    kinds = [kind for kind in _OPINIONS if kind in table.options.columns] or [k for k in _OPINIONS if table.find(k)]
    if not kinds:
        raise table.lacks("'mos', 'dmos' or 'jod'")
    kind = kinds[0]
    score = table.numbers(table.require(kind))
    if np.isnan(score).all():
        raise TableError(f"{table.name} has no opinion scores: its column {table.require(kind).name!r} is empty")
    table, score = table.take(~np.isnan(score)), score[~np.isnan(score)]
    sd, n, ci95 = (_spread(table, role) for role in ("sd", "n", "ci95"))
    sources = _sources(table)
    marked, simulated, group = table.find("is_reference"), table.find("simulated"), table.find("group")
    if group:
        table.warn_of_twins(group)
    is_reference = table.flags(marked) if marked else np.zeros(len(table), dtype=bool)
    scale = None
    if kind in ("jod", "bt"):
        score, scale, is_reference = _origins(table, score, sources, is_reference if marked else None)
    if higher_is_better is None:
        higher_is_better = _direction(table, kind)
    opinion = Opinion(kind, score, higher_is_better, sd, n, ci95, sources, scale)
    is_simulated = bool(simulated and table.flags(simulated).any())
    return ScoreTable(opinion, _metrics(table, metrics), group.texts() if group else None, is_reference, is_simulated)


def read_external_scores(
    source: TableSource, options: ReadOptions | None = None
) -> tuple[Table, Column, dict[str, Floats]]:
    """The table, its column of stimulus names, and every metric's scores."""
    table = read_table(source, options)
    names = table.require("stimulus")
    table.refuse(names.blank(), names, "the cell is empty")
    return table, names, _metrics(table, None)


def _spread(table: Table, role: str) -> Floats | None:
    column = table.find(role)
    if column is None:
        return None
    values = table.numbers(column, whole=role == "n")
    table.refuse(values < 0, column, "{} cannot be negative")
    return values


def _sources(table: Table) -> Indices | None:
    column = table.find("source")
    if column is None or column.blank().all():
        return None
    names, codes = table.labels(column)
    merged_names, merged = index_names(name.replace("\\", "/") for name in names)
    return name_order(merged_names)[merged[codes]]


def _direction(table: Table, kind: str) -> bool:
    column = table.find("better")
    if column is None:
        return kind != "dmos"
    said = column.texts()[0].casefold()
    wrong = column.where([value.casefold() != said or said not in ("higher", "lower") for value in column.values])
    table.refuse(wrong, column, "{} must be higher or lower, the same in every row")
    return said == "higher"


def _origins(
    table: Table, score: Floats, sources: Indices | None, marked: Flags | None
) -> tuple[Floats, Indices | None, Flags]:
    """Scales of different sources share an origin only where each has its reference, which then is 0."""
    unmarked = np.zeros(len(score), dtype=bool)
    if sources is None:
        return score, None, unmarked if marked is None else marked
    part = table.find("part")
    scale = index_names(zip(sources.tolist(), part.texts(), strict=True))[1] if part else sources
    sizes = np.bincount(scale)
    is_reference = marked
    if (
        is_reference is None
    ):  # anchored already, if each has one exact zero that is not just the middle of a centred scale
        centred = np.abs(np.bincount(scale, score) / sizes) < 0.01
        is_reference = unmarked if centred.all() else score == 0
    if (np.bincount(scale[is_reference], minlength=len(sizes)) != 1).any():
        return score, scale, unmarked if marked is None else marked
    return score - np.bincount(scale, score * is_reference)[scale], None, is_reference


def _metrics(table: Table, wanted: Sequence[str] | None) -> dict[str, Floats]:
    described = {table.find(role) for role in _DESCRIPTIVE}
    ignored = {*_NEVER_METRICS, *map(headers.plain, table.options.ignore)}
    if wanted:
        columns = [_named(table, name) for name in wanted]
    else:
        columns = [
            column
            for column in table.columns
            if column not in described
            and headers.plain(column.name) not in ignored
            and table.numeric_share(column) >= 0.5
        ]
    if not columns:
        raise table.lacks("of numbers for each metric")
    scores: dict[str, Floats] = {}
    for column in dict.fromkeys(columns):
        if column.name in scores:
            raise TableError(f"{table.name}: two columns are called {column.name!r}; rename or remove one")
        scores[column.name] = table.numbers(column, infinite=True)
    return scores


def _named(table: Table, name: str) -> Column:
    for same in (str.__eq__, lambda one, other: headers.plain(one) == headers.plain(other)):
        for column in table.columns:
            if same(column.name, name):
                return column
    raise table.lacks(repr(name))
