"""A table of votes: ratings, long or wide, or pairs."""

from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from experiments.stats.votes import Comparisons, Flags, Indices, Panels, Ratings, index_names
from experiments.stats.wording import counted, listed
from experiments.tables import numbers, wide
from experiments.tables.errors import TableError
from experiments.tables.notices import notify
from experiments.tables.reader import TableSource, read_table
from experiments.tables.table import Column, ReadOptions, Table

_SIDES = (
    dict.fromkeys(("a", "left", "first"), 1.0)
    | dict.fromkeys(("b", "right", "second"), 0.0)
    | dict.fromkeys(("tie", "draw", "equal", "same", "both", "=", "no difference"), 0.5)
)


def read_votes(
    source: TableSource,
    options: ReadOptions | None = None,
    *,
    reference: str | None = None,
    scale: tuple[float, float] | None = None,
) -> Ratings | Comparisons:
    """`reference` is a pattern, such as `*_ref`, for the names of the references. `scale` is (worst, best)."""
    table = read_table(source, options)
    if flag := table.find("counted"):
        table = table.take(table.flags(flag))
    if not len(table):
        raise TableError(f"{table.name} has no votes" + " that count" * bool(flag))
    if _holds_pairs(table):
        return _pairs(table, reference)
    return _ratings(table, reference, scale)


def _holds_pairs(table: Table) -> bool:
    sides = [table.find("a"), table.find("b")]
    answer = table.find("a_selected") or table.find("winner")
    # Observers of a wide table may be called A and B, and a long one may have a "response".
    return bool(all(sides) and (answer or table.find("observer")) and (answer or not table.find("score")))


def _simulated(table: Table) -> bool:
    column = table.find("simulated")
    if column is None:
        return False
    flags = table.flags(column)
    table.refuse(flags != flags[0], column, "simulated votes and people's are mixed; they are never pooled")
    return bool(flags[0])


def _about_observers(table: Table, observers: list[str], observer: Indices) -> dict[str, Any]:
    column = table.find("always_keep")
    kept = np.unique(observer[table.flags(column)]).tolist() if column else []
    return {
        "panels": _panels(table, observers, observer),
        "simulated": _simulated(table),
        "always_keep": tuple(observers[index] for index in kept),
    }


def _panels(table: Table, observers: list[str], observer: Indices) -> Panels:
    column = table.find("panel")
    if column is None:
        return {}
    names, panel = index_names(column.values)
    panel = panel[column.codes]
    first = panel[np.unique(observer, return_index=True)[1]]
    if "panel" in table.options.columns:
        table.refuse(panel != first[observer], column, "the observer is in another group further up")
    elif (panel != first[observer]).any():
        return {}
    return {column.name: {name: names[code] for name, code in zip(observers, first.tolist(), strict=True)}}


def _voted(table: Table, voted: Flags) -> Table:
    if not voted.any():
        raise TableError(f"{table.name} has no votes: every answer is missing")
    return table.take(voted)


def _ratings(table: Table, pattern: str | None, scale: tuple[float, float] | None) -> Ratings:
    found = table.find("observer")
    if found is None or (table.find("score") is None and wide.is_transposed(table, found)):
        votes = wide.read(table, found)
        if pattern:
            source = table.find("source", besides=(table.find("stimulus"),))
            if source is None or found:
                raise table.lacks("'source', to find each stimulus's hidden reference")
            votes = wide.with_references(votes, table, source, pattern)
        return wide.on_scale(votes, table, scale)

    score = table.numbers(table.require("score"))
    table, score = _voted(table, ~np.isnan(score)), score[~np.isnan(score)]
    observers, observer = table.labels(table.require("observer"))
    stimuli, stimulus = table.labels(table.find("stimulus") or table.find("condition") or table.require("stimulus"))
    sources, source = None, table.find("source")
    if source and not source.blank().all():
        sources = table.labels(source)
        stimuli, stimulus = _one_source_each(table, stimuli, stimulus, *sources)
    scale = scale or _declared_scale(table)
    if scale:
        outside = (score < min(scale)) | (score > max(scale))
        table.refuse(outside, table.require("score"), f"{{}} is outside the scale, {scale[0]:g} to {scale[1]:g}")
    worst, best = scale or (None, None)
    hidden = _hidden_references(table, stimuli, stimulus, sources, pattern)
    about = _about_observers(table, observers, observer)
    return Ratings(observers, stimuli, observer, stimulus, score, hidden, worst, best, **about)


def _one_source_each(
    table: Table, stimuli: list[str], stimulus: Indices, sources: list[str], source: Indices
) -> tuple[list[str], Indices]:
    """Where one name, such as q30, is used under several sources, each is a stimulus of its own."""
    owner = np.zeros(len(stimuli), dtype=np.intp)
    owner[stimulus] = source
    if (owner[stimulus] == source).all():
        return stimuli, stimulus
    notify(f"{table.name}: stimulus names recur under different sources, so each is SOURCE/NAME")
    cells, at = np.unique(source * len(stimuli) + stimulus, return_inverse=True)
    return [f"{sources[cell // len(stimuli)]}/{stimuli[cell % len(stimuli)]}" for cell in cells.tolist()], at


def _declared_scale(table: Table) -> tuple[float, float] | None:
    ends = []
    for column in filter(None, (table.find("scale_worst"), table.find("scale_best"))):
        values = table.numbers(column)
        table.refuse(values != values[0], column, "the scale must be the same in every row")
        ends.append(float(values[0]))
    return (ends[0], ends[1]) if len(ends) == 2 else None


def _hidden_references(
    table: Table, stimuli: list[str], stimulus: Indices, sources: tuple[list[str], Indices] | None, pattern: str | None
) -> Indices | None:
    column = table.find("hidden_reference")
    if pattern is None and column is None:
        return None
    if sources is None:
        raise table.lacks("'source', to find each stimulus's hidden reference")
    owner, hidden = np.zeros(len(stimuli), dtype=np.intp), np.zeros(len(stimuli), dtype=bool)
    owner[stimulus] = sources[1]
    if pattern:
        hidden[:] = [fnmatchcase(name, pattern) for name in stimuli]
    elif column:
        hidden[stimulus[table.flags(column)]] = True
    return wide.references(table.name, [sources[0][code] for code in owner], hidden, strict=bool(pattern))


def _pairs(table: Table, pattern: str | None) -> Comparisons:
    by_name = "winner" in table.options.columns or not table.find("a_selected")
    answer = table.require("winner" if by_name else "a_selected")
    a, b = table.require("a"), table.require("b")
    items = set(a.values) | set(b.values)
    voted = answer.where(
        [(by_name and value in items and bool(value)) or not numbers.is_missing(value) for value in answer.values]
    )
    same = np.array(a.values, dtype=object)[a.codes] == np.array(b.values, dtype=object)[b.codes]
    if skipped := int((voted & same & ~a.blank()).sum()):
        notify(f"{table.name}: left out {counted(skipped, 'vote')} on an item against itself")
    table = _voted(table, voted & ~(same & ~a.blank()))
    if (criterion := table.find("criterion")) and len(criterion.values) > 1:
        notify(f"{table.name}: votes on {listed(criterion.values)} are pooled into one scale")

    observers, observer = table.labels(table.require("observer"))
    source_column = table.find("source")
    sources, source = table.labels(source_column) if source_column else (["all"], np.zeros(len(table), dtype=np.intp))
    (left, a_codes), (right, b_codes) = table.labels(table.require("a")), table.labels(table.require("b"))
    names, merged = index_names([*left, *right])
    sides = np.stack([merged[a_codes], merged[len(left) + b_codes]])
    outcome = _winners(table, names, sides) if by_name else _selections(table, table.require("a_selected"))
    cells, at = np.unique(source * len(names) + sides, return_inverse=True)
    listing = [(sources[cell // len(names)], names[cell % len(names)]) for cell in cells.tolist()]
    references = _reference_items(table, listing, pattern)
    about = _about_observers(table, observers, observer)
    first, second = at.reshape(2, -1)
    return Comparisons(observers, listing, observer, first, second, outcome, references, **about)


def _winners(table: Table, names: list[str], sides: Indices) -> np.ndarray:
    column = table.require("winner")
    written, codes = table.labels(column)
    exact = {name: index for index, name in enumerate(names)}
    folded = {name.casefold(): index for name, index in exact.items()}
    item = np.array([exact.get(name, folded.get(name.casefold(), -1)) for name in written])[codes]
    named = np.where(item == sides[0], 1, np.where(item == sides[1], 0, np.nan))
    by_side = np.array([_SIDES.get(name.casefold(), np.nan) for name in written])[codes]
    # With items called A and B, a winner "A" is the item, unless only its being the side makes sense of every row.
    if np.isnan(named[by_side != 0.5]).any() and not np.isnan(by_side).any():
        return by_side
    outcome = np.where(np.isnan(named) & ((item < 0) | (by_side == 0.5)), by_side, named)
    table.refuse(np.isnan(outcome), column, "{} is neither of the two items, nor a, b or tie")
    return outcome


def _selections(table: Table, column: Column) -> np.ndarray:
    """pwcmp's form: 1 where the first item won. The second is 0, or 2 in a column of ones and twos."""
    if not table.numeric_share(column):
        return table.flags(column).astype(float)
    values = table.numbers(column)
    if np.isin(values, (1, 2)).all():
        return 2 - values
    table.refuse(~np.isin(values, (0, 0.5, 1)), column, "{} is not 1 (the first won), 0 (the second) or 0.5 (a tie)")
    return values


def _reference_items(table: Table, items: list[tuple[str, str]], pattern: str | None) -> frozenset[int]:
    if pattern:
        flags = np.array([fnmatchcase(name, pattern) for _, name in items])
        found = wide.references(table.name, [source for source, _ in items], flags, strict=True)
        return frozenset(found.tolist())
    column, source = table.find("reference_item"), table.find("source")
    if column is None or source is None:
        return frozenset()
    named = set(zip(source.texts(), column.texts(), strict=True))
    return frozenset(index for index, item in enumerate(items) if item in named)
