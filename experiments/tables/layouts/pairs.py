"""Paired comparisons: a row a choice, or counts of wins."""

from dataclasses import replace

import numpy as np

from experiments.stats.votes import Floats, index_names
from experiments.stats.wording import counted, listed
from experiments.tables import headers, kinds, numbers
from experiments.tables.errors import Choice, Question, TableError
from experiments.tables.layouts import answers, long, splitting
from experiments.tables.layouts.draft import Draft
from experiments.tables.notices import notify
from experiments.tables.table import Column, Table

_TIES = ("tie", "draw", "equal", "same", "both", "=", "no difference")
_SIDES = (dict.fromkeys(("a", "left", "first"), 1.0) | dict.fromkeys(("b", "right", "second"), 0.0)) | dict.fromkeys(
    _TIES, 0.5
)
_ANSWERS = ("a_selected", "b_selected", "winner")


def holds_pairs(table: Table) -> bool:
    if table.candidates("loser") and table.candidates("winner"):
        return True
    a, b = table.candidates("a"), table.candidates("b")
    if not (a and b):
        return False
    if any(map(table.candidates, _ANSWERS)) or _tallies(table):
        return True
    # Observers of a wide table may be called A and B, and so may its stimuli.
    return not answers.holds_votes(table, a[0]) and not table.candidates("score") and bool(table.candidates("observer"))


def _tallies(table: Table) -> list[Column]:
    """The columns that count each side's wins, and then the ties."""
    first = table.find("a_count") or table.find("a_selected")
    second = table.find("b_count") or table.find("b_selected")
    if not (first and second and kinds.is_numeric(first) and kinds.is_numeric(second)):
        return []
    return [first, second, *table.candidates("tie_count")[:1]]


def read(table: Table, observer: Column | None) -> Draft:
    if not (table.candidates("a") and table.candidates("b")):
        a, b, answer = table.require("winner"), table.require("loser"), []
        roles, outcome = {"winner": a, "loser": b}, np.ones(len(table))
    else:
        a, b, answer = table.require("a"), table.require("b"), _tallies(table)
        roles, outcome = {"a": a, "b": b}, np.ones(len(table))
    tallied = bool(answer)
    if "a" in roles and not tallied:
        role = next((r for r in _ANSWERS if r in table.options.columns), None) or next(filter(table.find, _ANSWERS), "")
        if not role:
            raise TableError(f"{table.lacks(repr('winner'))}; name it with --column winner=HEADER")
        answer = [table.require(role)]
        outcome, meaning = _outcomes(table, role, answer[0], a, b)
        roles[meaning] = answer[0]
    same = (np.array(a.values, dtype=object)[a.codes] == np.array(b.values, dtype=object)[b.codes]) & ~a.blank()
    if skipped := int((~np.isnan(outcome) & same).sum()):
        notify(f"{table.name}: left out {counted(skipped, 'vote')} on an item against itself")
    draft = Draft(table, "pairs, a row a vote", {}, observer, None, (a, b, *answer), outcome)
    draft = draft.voted(~np.isnan(outcome) & ~same)
    table, observer, (a, b, *answer) = draft.table, draft.observer, draft.shown
    count = None if tallied else long.count_column(table, observer)
    pooled = (count or tallied) and (observer is None or not observer.ids.any())
    spare = long.spare_columns(table, observer, a, b, count, *answer)
    source = _source(
        table, spare, None if pooled else observer, splitting.grouped(a, b), draft.value if pooled else None
    )
    if observer is None and not pooled:
        _doubt_anonymous(
            table, [column for column in spare if column not in (source.parts or [source] if source else [])]
        )
    every = {"observer": observer, "source": source, **roles, "wins": answer * tallied, "count": count}
    draft = replace(draft, roles=every, source=source, shown=(a, b))
    if not tallied:
        return long.with_counts(draft, count)
    counts = np.array([table.numbers(column, whole=True) for column in answer])
    if pooled and np.nanmax(counts) > 1:
        draft = replace(draft, observer=None, roles={**every, "observer": None})
    row, side = np.divmod(np.arange(counts.size), len(answer))
    return replace(draft.take(row), layout="pairs, with counts", value=np.array([1, 0, 0.5])[side]).repeated(
        counts.T.ravel()
    )


def _doubt_anonymous(table: Table, spare: list[Column]) -> None:
    """Intervals that count each vote as another person's are too narrow if the file does know who voted."""
    if names := [c for c in spare if 1 < len(c.values) < len(table) and not kinds.is_bookkeeping(c)]:
        raise Question(
            str(table.lacks("'observer'")),
            *(table.taking("that names them", observer=column) for column in names[:3]),
            table.ignoring("it is unknown who voted", *names),
        )


def _source(
    table: Table, spare: list[Column], observer: Column | None, pair: np.ndarray, outcome: Floats | None
) -> Column | None:
    """What the two items are versions of. Each has a scale of its own."""
    who = observer.ids if observer else np.zeros(len(table), dtype=np.intp)
    if outcome is not None:  # counts: a pair has a row for each outcome
        who = (2 * outcome).astype(np.intp)
    source = table.find("source")
    if source is None:
        pictures = [c for c in table.candidates("stimulus") if c in spare and _names_pictures(c, who, pair)]
        source = next(iter(pictures), None)
    rest = [column for column in spare if source is None or column not in (source.parts or [source])]
    shown = splitting.grouped(pair, source, table.find("study"))
    # A column that describes one side, such as its bit rate, follows from the pair and so parts nothing.
    unsure = splitting.doubted(rest, who, shown)
    if unsure and not (source and source.parts):
        apart = table.taking("each has its own scale", source=Column.joined([*filter(None, [source]), *unsure]))
        raise splitting.question(table, "one pair", unsure, apart, observer)
    if (criterion := table.find("criterion")) and len(criterion.values) > 1:
        notify(f"{table.name}: votes on {listed(criterion.values)} are pooled into one scale")
    return source


def _names_pictures(column: Column, observer: np.ndarray, pair: np.ndarray) -> bool:
    """Not each observer's name or log file, and not a name for the pair itself."""
    if column.blank().any() or (len(column.values) > 1 and not splitting.varies(pair, column.ids).any()
                                and not splitting.varies(column.ids, pair).any() and pair.any()):  # fmt: skip
        return False
    loose = headers.spellings(column.name)[2] in ("name", "file", "filename", "item")
    return not loose or bool(splitting.varies(column.ids, observer).any())


def _outcomes(table: Table, role: str, column: Column, a: Column, b: Column) -> tuple[Floats, str]:
    """The first item's share of each vote, NaN where there is none; and what the column was taken to say."""
    items = set(a.values) | set(b.values)
    vague = role == "winner" or (headers.spellings(column.name)[2] == "selection" and role not in table.options.columns)
    present = column.where([bool(vague and v and v in items) or not numbers.is_missing(v) for v in column.values])
    outcome = np.full(len(table), np.nan)
    if not present.any():
        return outcome, role
    table, column, a, b = table.take(present), column.take(present), a.take(present), b.take(present)
    codes = list(dict.fromkeys(_code(value) for value in column.values if _code(value) not in (*_TIES, "0.5")))
    first = table.options.first_wins
    if first is None and vague:
        outcome[present] = _by_name(table, column, a, b)
        unread = np.isnan(outcome[present])
        if not unread.any():
            return outcome, "winner"
        named = any(_code(item) in codes for item in items if not numbers.is_number(item))
        if len(codes) > 2 or named or not (unread.all() or kinds.is_numeric(column) or len(codes) == 2):
            table.refuse(unread, column, "{} is neither of the two items, nor a, b or tie")
        if set(codes) not in ({"1", "2"}, {"2"}):
            raise _which_side(table, column, codes)
        first = "1"
    if first is not None:
        first = _code(first)
        others = [code for code in codes if code != first]
        if len(others) > 1:
            raise TableError(f"{table.name}: besides {first!r}, the column {column.title!r} holds {listed(others)}")
        shares = [1.0 if code == first else 0.0 if code in others else 0.5 for code in map(_code, column.values)]
        outcome[present] = np.array(shares)[column.codes]
        return outcome, f"winner ({first} is the first)"
    outcome[present] = _selections(table, column)
    return (outcome, role) if role == "a_selected" else (1 - outcome, role)


def _code(value: str) -> str:
    number = numbers.parse(value.replace(",", "."), ".")
    return value.casefold() if number is None else f"{number:g}"


def _which_side(table: Table, column: Column, codes: list[str]) -> TableError:
    binary = set(codes) <= {"0", "1"}
    if not binary and len(codes) == 1 and codes[0] not in ("true", "false"):
        return table.error(0, column, f"{column.values[0]!r} is neither of the two items, nor a, b or tie")
    ways = ["0", "1"] if binary else ["true", "false"] if set(codes) <= {"true", "false"} else codes
    note = " (as in pwcmp's files up to 2024)" * (binary and headers.plain(column.name) == "selection")
    return Question(
        f"{table.name}: the column {column.title!r} holds {' and '.join(ways)}, and does not say which side each is",
        *(Choice(f"{way} means that the first item won{note * (way == '0')}", first_wins=way) for way in ways),
    )


def _by_name(table: Table, column: Column, a: Column, b: Column) -> Floats:
    names, merged = index_names([*a.values, *b.values])
    sides = merged[a.codes], merged[len(a.values) + b.codes]
    exact = {name: index for index, name in enumerate(names)}
    folded = {name.casefold(): index for name, index in exact.items()}
    item = np.array([exact.get(name, folded.get(name.casefold(), -1)) for name in column.values])[column.codes]
    named = np.where(item == sides[0], 1, np.where(item == sides[1], 0, np.nan))
    words = _SIDES | {a.name.casefold(): 1.0, b.name.casefold(): 0.0}
    by_side = np.array([words.get(name.casefold(), np.nan) for name in column.values])[column.codes]
    # With items called A and B, a winner "A" is the item, unless only its being the side makes sense of every row.
    if np.isnan(named[by_side != 0.5]).any() and not np.isnan(by_side).any():
        return by_side
    return np.where(np.isnan(named) & ((item < 0) | (by_side == 0.5)), by_side, named)


def _selections(table: Table, column: Column) -> Floats:
    """1 where the side that the header names won. The other is 0, or 2 in a column of ones and twos."""
    if not table.numeric_share(column):
        return table.flags(column).astype(float)
    values = table.numbers(column)
    if np.isin(values, (1, 2)).all():
        return 2 - values
    table.refuse(~np.isin(values, (0, 0.5, 1)), column, "{} is not 1 (the first won), 0 (the second) or 0.5 (a tie)")
    return values
