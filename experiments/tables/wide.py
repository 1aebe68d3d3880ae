"""Ratings laid out as a grid: a row a stimulus and a column an observer, or the other way round."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from experiments.stats.votes import Flags, Indices, Ratings, index_names
from experiments.stats.wording import listed
from experiments.tables import headers
from experiments.tables.errors import TableError
from experiments.tables.notices import notify
from experiments.tables.table import Column, Table

_DESCRIPTION = re.compile(
    "id|no|nr|index|row|source|src|reference|ref|content|scene|group|condition|hrc|level|bpp|bytes|bitrate|quality"
    "|qp|crf|width|height|codec|encoder|age|simulated|counted|psnr|ssim|msssim|vmaf|lpips"
)
_SUMMARY = re.compile(
    "[dz]?mos|mean(opinionscore)?|average|avg|median|mode|min(imum)?|max(imum)?|sum|total|var(iance)?|sem?|sd"
    "|std(err|e?v|dev)?|standard(error|deviation)|(95)?ci(95)?(low(er)?|high|upper)?|confidenceinterval|lower|upper"
    "|n|count|(n|num)?(votes|ratings|observers)|mittelwert|moyenne"
)
_SUMMARY_WORD = re.compile(r"(?<![a-z])(d?mos|mean|average|median|std|stdev|ci(?=.*95)|variance)(?![a-z])")


def is_transposed(table: Table, observer: Column) -> bool:
    """Whether the rows are observers: they lead the table, and nothing names a stimulus."""
    return observer is table.columns[0] and table.find("stimulus") is None and len(table.columns) > 3


def _is_summary(name: str) -> bool:
    return any(_SUMMARY.fullmatch(spelling) for spelling in headers.spellings(name)[:2])


def _names(table: Table, observer: Column | None) -> Column:
    first = table.columns[1] if _is_row_count(table.columns[0]) and len(table.columns) > 2 else table.columns[0]
    return observer or table.find("stimulus") or (first if table.numeric_share(first) < 1 else table.columns[0])


def _is_row_count(column: Column) -> bool:
    return not column.name and all(map(str.isdigit, column.values))


def without_summary_rows(table: Table, names: Column) -> Table:
    # Only at the foot of the table: higher up, Max is a person and Median a filter.
    named = names.where([bool(_SUMMARY.fullmatch(headers.plain(value))) and len(value) > 1 for value in names.values])
    summary = np.logical_and.accumulate(named[::-1])[::-1]
    if summary.any():
        left_out = listed(dict.fromkeys(names.take(summary).values))
        notify(f"{table.name}: the rows {left_out} are summaries, and were left out")
    return table.take(~summary)


def read(whole: Table, observer: Column | None) -> Ratings:
    """`observer` is the column of observers' names, if the rows are observers."""
    if len(whole.columns) < 2 or (
        observer is None and whole.find("score") and whole.find("stimulus") and _is_long(whole)
    ):
        raise whole.lacks("'observer', or else a column for each observer")
    table = without_summary_rows(whole, _names(whole, observer))
    names = table.columns[whole.columns.index(_names(whole, observer))]
    voters = _voters(table, names)
    rows, scores = [], []
    for column in voters:
        values = table.numbers(column)
        rows.append(np.flatnonzero(~np.isnan(values)))
        scores.append(values[rows[-1]])
    row, score = np.concatenate(rows), np.concatenate(scores)
    voted = np.bincount(row, minlength=len(table)) > 0
    table.refuse(voted & names.blank(), names, "the cell is empty")
    rated = table.take(voted)
    labels, label = rated.labels(rated.columns[table.columns.index(names)])
    if len(rated) > len(labels) * (1 if len(voters) == 1 else 4 if len(voters) > 3 else 2):  # a long table after all
        raise whole.lacks("for each of 'observer', 'stimulus' and 'score', or an option that names it")
    if len(rated) > len(labels) and not (observer or table.find("stimulus")) and table.numeric_share(names) == 1:
        raise whole.lacks("'stimulus', with a name for each row")
    across = np.repeat(np.arange(len(voters)), [len(found) for found in rows])
    down = label[(np.cumsum(voted) - 1)[row]]
    titles = [column.name for column in voters]
    return Ratings(labels, titles, down, across, score) if observer else Ratings(titles, labels, across, down, score)


def _is_long(table: Table) -> bool:
    score = table.require("score")
    return not _DESCRIPTION.fullmatch(headers.plain(score.name)) or "score" in table.options.columns


def _voters(table: Table, names: Column) -> list[Column]:
    ignored = {headers.plain(name) for name in table.options.ignore}
    voters: list[Column] = []
    others = []
    for column in table.columns:
        if column is names or _is_row_count(column) or headers.plain(column.name) in ignored:
            continue
        if _DESCRIPTION.fullmatch(headers.plain(column.name)) or _sums_up(table, column, voters):
            others.append(column.name)
        elif table.numeric_share(column) > 0:
            if not column.name:
                raise table.error(np.argmin(column.blank()), column, "the column has numbers but no name")
            voters.append(column)
        else:
            others.append(column.name or "one without a name")
    if not voters:
        raise table.lacks("for each observer, or the columns 'observer', 'stimulus' and 'score'")
    titles = [column.name for column in voters]
    if all(re.fullmatch(r"-?[\d.,]+", title) for title in titles) and len(set(titles)) < len(titles):
        raise TableError(f"{table.name} has no header: its first row must name the observers")
    if (twice := Counter(titles).most_common(1)[0])[1] > 1:
        raise TableError(
            f"{table.name}: {twice[1]} columns are called {twice[0]!r}; give repeated votes as further rows"
        )
    if others:
        notify(f"{table.name}: these columns were not taken for votes: {listed(others, 12)}")
    return voters


def _sums_up(table: Table, column: Column, voters: list[Column]) -> bool:
    """Whether a column is a summary of those to its left: by its name, or for a name in doubt by its numbers."""
    name = headers.plain(column.name)
    if name == "n" and "m" in map(str.casefold, table.header):  # observers A, B, C, ...
        return False
    if name not in ("max", "min") and (_is_summary(column.name) or _SUMMARY_WORD.search(column.name.casefold())):
        return True
    if len(voters) < 2 or column not in table.columns[-8:] or table.numeric_share(column) < 1:
        return False
    own = table.numbers(column)[:50]
    votes = np.ma.masked_invalid([table.numbers(voter)[:50] for voter in voters])
    if name in ("max", "min"):  # or else somebody's name
        return bool(np.ma.allclose(own, getattr(votes, name)(axis=0)))
    fractional = len(own) > 2 and (own % 1 > 0).any()
    guesses = votes.mean(axis=0), votes.std(axis=0, ddof=1), votes.std(axis=0)
    return bool(fractional and any(np.ma.allclose(own, guess, rtol=0, atol=0.0051) for guess in guesses))


def on_scale(votes: Ratings, table: Table, scale: tuple[float, float] | None) -> Ratings:
    if scale is None:
        return votes
    for column in table.columns:
        if column.name in votes.observers:
            values = table.numbers(column)
            outside = (values < min(scale)) | (values > max(scale))
            table.refuse(
                outside & np.isin(values, votes.score),
                column,
                f"{{}} is outside the scale, {scale[0]:g} to {scale[1]:g}",
            )
    return replace(votes, worst=scale[0], best=scale[1])


def with_references(votes: Ratings, table: Table, source: Column, pattern: str) -> Ratings:
    owner = dict(zip(_names(table, None).texts(), source.texts(), strict=True))
    hidden = np.array([fnmatchcase(name, pattern) for name in votes.stimuli])
    return replace(
        votes, reference=references(table.name, [owner[name] for name in votes.stimuli], hidden, strict=True)
    )


def references(table_name: str, sources: Sequence[str], is_reference: Flags, *, strict: bool) -> Indices:
    """For each stimulus, the index of its source's one reference; -1 if it has none and that is allowed."""
    names, source = index_names(sources)
    counts = np.bincount(source[is_reference], minlength=len(names))
    if (wrong := np.flatnonzero((counts > 1) | (strict & (counts == 0)))).size:
        raise TableError(
            f"{table_name}: the source {names[wrong[0]]!r} has {counts[wrong[0]]} references; it needs one"
        )
    found = np.full(len(names), -1)
    found[source[is_reference]] = np.flatnonzero(is_reference)
    return found[source]
