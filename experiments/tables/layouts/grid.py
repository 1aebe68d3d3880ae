"""Ratings laid out as a grid: a row a stimulus and a column an observer, or the other way round."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from experiments.stats.votes import Floats
from experiments.tables import headers, kinds, numbers
from experiments.tables.errors import Choice, Question, TableError
from experiments.tables.layouts import answers, grades, splitting, voters
from experiments.tables.layouts.draft import Draft, Scale, made_up, numbered, without
from experiments.tables.layouts.long import spare_columns
from experiments.tables.layouts.platforms import Export
from experiments.tables.notices import notify
from experiments.tables.summaries import without_summary_rows
from experiments.tables.table import Column, Table

_ROWS = {"stimuli": "each row is a stimulus", "observers": "each row is an observer"}


def read(export: Export, observer: Column | None, stimulus: Column | None, scale: Scale | None) -> Draft:
    """`observer` and `stimulus` are the columns that are named as such."""
    table = export.table
    rows = table.options.rows or ("stimuli" if table.options.layout == "counts" else None)
    if rows is None and (observer or stimulus or export.survey):
        rows = "observers" if observer or not (stimulus or kinds.look_like_people(table.header)) else "stimuli"
    names = observer if rows == "observers" else stimulus
    fields = export.fields if export.survey and rows == "observers" else frozenset()
    if names is None:
        names = _respondents(table) if fields else _names(table)
    _doubt_header(table, names, rows)
    if names and not fields:
        kept = without_summary_rows(table, names)
        table, names = kept, names.take(np.isin(table.row_numbers, kept.row_numbers))
    spare = [column for column in spare_columns(table, names) if column.place not in fields]
    if names and rows != "observers" and (counted := grades.read(table, names, spare, scale)):
        return counted
    columns = voters.choose(table, spare, names, survey=bool(fields), any_size=scale is not None)
    values, scale = answers.read(table, columns, scale)
    rows = rows or _orientation(table, names, columns, np.array(values))
    voted = np.count_nonzero(~np.isnan(values), axis=0) > 0
    if fields and names and names.blank()[voted].any():
        names = None
    others = [column.take(voted) for column in spare if column not in columns]
    rated, values = table.take(voted), [found[voted] for found in values]
    names = names.take(voted) if names else numbered(rated)
    rated.refuse(names.blank(), names, "the cell is empty")
    columns = [column.take(voted) for column in columns]
    draft = (_by_observer if rows == "observers" else _by_stimulus)(rated, names, columns, others, values, bool(fields))
    return replace(draft, scale=scale)


def _respondents(table: Table) -> Column | None:
    for name in ("responseid", "id", "name"):
        for column in table.free:
            if headers.plain(column.name) == name and len(set(column.values) - {""}) == len(table):
                return column
    return None


def _names(table: Table) -> Column | None:
    """The column that names the rows, though its header does not say so. None if the first holds votes too."""
    if len(table.free) < 2:
        raise table.lacks("'observer', or else a column for each observer")
    first, second, *rest = table.free
    if rest and kinds.is_numeric(first) and not answers.holds_votes(table, second):
        index = kinds.named_like_index(first) or kinds.is_running(first) or table.options.header is False
        return second if index and (not first.name or len(second.values) == len(table)) else first
    if not answers.holds_votes(table, first):
        return first
    if table.options.header is False:
        return first if kinds.is_running(first) and len(table) > 10 else None
    if kinds.stem(first.name) == kinds.stem(second.name) or kinds.look_like_pictures([first.name]):
        return None
    if kinds.named_like_index(first) or headers.known_names([first.name]) or kinds.is_running(first, in_order=False):
        return first
    whole = kinds.whole_numbers(first)
    largest = max((_largest(column) for column in table.free[1:]), default=0)
    return first if whole is not None and whole.max() > largest else None


def _largest(column: Column) -> float:
    return max((value for cell in column.values if (value := numbers.parse(cell, ".")) and value > 0), default=0)


def _doubt_header(table: Table, names: Column | None, rows: str | None) -> None:
    titles = [column.name for column in table.columns if column is not names and column.name]
    corner = names.name if names else ""
    if table.options.header is not None or headers.known_names([corner]):
        return
    if not headers.has_number(titles) or not all(map(numbers.is_number, titles)):
        return
    start = titles[0].isdigit() and int(titles[0])
    ascending = all(title.isdigit() for title in titles) and (np.diff([int(title) for title in titles]) > 0).all()
    like_a_row = any(map(str.isdigit, corner)) or kinds.look_like_pictures([corner]) or numbers.is_number(corner)
    beyond = len(set(titles)) == len(titles) and min(map(_value, titles)) > 2 * max(map(_largest, table.columns[1:]))
    if names and (not corner or beyond or (ascending and (start <= 1 or start > 100) and not like_a_row)):
        return
    ways = {rows: _ROWS[rows]} if rows else _ROWS
    raise Question(
        f"{table.name} has no header, it seems: its first row is numbers",
        *(Choice(label, header=False, rows=way) for way, label in ways.items()),
        Choice("it is a square matrix of wins", header=False, layout="matrix"),
        Choice("those numbers are names", header=True),
    )


def _value(cell: str) -> float:
    return numbers.parse(cell, ".") or 0.0


def _orientation(table: Table, names: Column | None, columns: Sequence[Column], values: Floats) -> str:
    """Where no header says what the rows are. Unless something speaks against it, they are stimuli."""
    titles, labels = [column.name for column in columns], names.values if names else []
    people, pictures = kinds.look_like_people(labels), kinds.look_like_pictures(titles)
    if kinds.look_like_people(titles) or kinds.look_like_pictures(labels):
        return "stimuli"
    if pictures:
        return "observers"
    # S1 may be a subject or a stimulus.
    if names and table.options.header is not False and not (people and labels[0][0] not in "sS"):
        if not _columns_differ_most(values):
            return "stimuli"
        cause = "its columns differ far more than its rows, as stimuli would"
    else:
        cause = "its rows may be stimuli or people"
    raise Question(f"{table.name}: {cause}", *(Choice(label, rows=way) for way, label in _ROWS.items()))


def _columns_differ_most(values: Floats) -> bool:
    """By the variance components of a two-way layout. Observers' biases are small beside the range of the stimuli."""
    if min(values.shape) < 3:
        return False
    grid = np.ma.masked_invalid(values)
    by_column, by_row = grid.mean(axis=1), grid.mean(axis=0)
    noise = (grid - by_column[:, None] - by_row).var() * grid.size / (len(by_column) - 1) / (len(by_row) - 1)
    return bool(by_column.var(ddof=1) > max(4 * by_row.var(ddof=1), 10 * noise / len(by_row)))


def _melted(table: Table, columns: Sequence[Column], values: Sequence[Floats], titles: Sequence[str]) -> Draft:
    """A vote for each cell, with its column's title as the observer."""
    across, row = np.nonzero(~np.isnan(values))
    rest = without(table, columns).take(row)
    return Draft(rest, "", {}, made_up(titles, across), None, (made_up([], row),), np.array(values)[across, row])


def _by_stimulus(
    table: Table, names: Column, columns: list[Column], others: list[Column], values: list[Floats], _: bool
) -> Draft:
    titles = [column.name for column in columns]
    if (twice := Counter(titles).most_common(1)[0])[1] > 1:
        raise Question(
            f"{table.name}: {twice[1]} columns are called {twice[0]!r}; give repeated votes as further rows",
            Choice("the columns are stimuli", rows="observers"),
        )
    repeats = splitting.distinct(names.ids) < len(table)
    if repeats and len(columns) < 4 and not kinds.look_like_people(titles) and not table.options.layout:
        _doubt_long(table, names, columns, others)
    source = table.find("source")
    if source and (source.blank().all() or (source.blank().any() and not repeats)):
        source = None
    spare = [column for column in others if not source or column.place != source.place]
    if repeats and not table.options.layout:
        spare += voters.like_settings(columns, splitting.grouped(names, source))
    stimulus, settings = splitting.split(table, names, spare, None, (source, table.find("study")))
    stimuli = splitting.distinct(splitting.grouped(stimulus, source, table.find("study")))
    if len(table) > stimuli * (1 if len(columns) == 1 else 4 if len(columns) > 3 else 2) and not table.options.layout:
        raise _long_after_all(table, Choice("the rows are repeated votes", layout="wide"))
    draft = _melted(table, columns, values, titles)
    row = draft.shown[0].codes.astype(np.intp)
    return replace(
        draft,
        layout="ratings, a row a stimulus",
        roles={"source": source, "stimulus": stimulus, "observers": columns},
        source=source and source.take(row),
        shown=(stimulus.take(row),),
        settings=tuple(column.take(row) for column in settings),
    )


def _doubt_long(table: Table, names: Column, columns: list[Column], others: list[Column]) -> None:
    """Names that recur with a column of other names, and few columns of numbers: a row is likely one vote."""
    rest = [column for column in others if not kinds.setting_of(column) and column not in table.candidates("source")]
    for other in rest:
        if not kinds.is_bookkeeping(other) and splitting.varies(other.ids, names.ids).any():
            ways = [(other, names)] if table.candidates("stimulus") else [(names, other), (other, names)]
            choices = [
                table.taking(f"{who.title!r} are the observers", observer=who, stimulus=what, score=columns[0])
                for who, what in ways
            ]
            raise _long_after_all(table, *choices, Choice("each column of numbers is an observer", layout="wide"))


def _long_after_all(table: Table, *choices: Choice) -> TableError:
    roles = dict.fromkeys(("observer", "stimulus", "score"), "HEADER")
    named = [Choice("a row is one vote", columns=roles)] * (len(choices) == 1)
    return Question(str(table.lacks("for each of 'observer', 'stimulus' and 'score'")), *named, *choices)


def _by_observer(
    table: Table, names: Column, columns: list[Column], others: list[Column], values: list[Floats], survey: bool
) -> Draft:
    seen = Counter(column.name for column in columns)
    titles = [c.name if seen[c.name] == 1 else f"{c.name} (column {c.place})" for c in columns]
    if max(seen.values()) > 1:
        notify(f"{table.name}: columns with one header are taken for different stimuli, and named by their numbers")
    # Where an observer has several rows, another column may hold the rest of the stimuli's names.
    who, nothing = splitting.grouped(names, table.find("study")), np.zeros(len(table), dtype=np.intp)
    given = table.find("stimulus") if "stimulus" in table.options.columns else None
    others = [column for column in table.columns if column.place in {other.place for other in others}]
    parts = [given] if given else splitting.needed(splitting.settings_among(table, others, who, nothing), nothing)
    rest = [column for column in others if column not in parts and not (survey and kinds.is_numeric(column))]
    if unsure := splitting.doubted(rest, who, splitting.grouped(nothing, *parts)):
        apart = table.taking("these are different stimuli", stimulus=Column.joined([*parts, *unsure]))
        apart.options["rows"] = "observers"
        raise splitting.question(table, "one stimulus", unsure, apart, names)
    draft = _melted(table, columns, values, titles)
    row = draft.shown[0].codes.astype(np.intp)
    assert draft.observer  # narrows the type: it holds the titles
    return replace(
        draft,
        layout="ratings, a row an observer",
        roles={"observer": names, "stimulus": parts, "stimuli": columns},
        observer=names.take(row),
        shown=(Column.joined([*(part.take(row) for part in parts), draft.observer]),),
    )
