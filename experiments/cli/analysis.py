"""`midgrey analyze` and `midgrey correlate`: statistics for anyone's spreadsheet, with no database."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from experiments.stats.analysis import (
    FITS,
    INTERVALS,
    MAPPINGS,
    PAIR_MODELS,
    PAIR_SCREENINGS,
    RATING_MODELS,
    RATING_SCREENINGS,
)
from experiments.tables import ReadOptions, headers
from experiments.tables.writer import json_text

_SIMULATED = "SIMULATED votes: these are no evidence of what people see."


def _table_options(command: Callable[..., None]) -> Callable[..., None]:
    options = (
        click.option(
            "--column", "columns", multiple=True, metavar="ROLE=HEADER", help="Name a column: observer=Judge."
        ),
        click.option(
            "--ignore", multiple=True, metavar="HEADER", help="A numeric column that is no observer or metric."
        ),
        click.option("--encoding", help="The file's encoding, such as cp1250, where it is guessed wrongly."),
        click.option(
            "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, where it is in doubt."
        ),
        click.option("--sheet", help="The sheet of a workbook."),
        click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="For all resampling."),
        click.option("--json", "as_json", is_flag=True, help="Print everything, as JSON."),
    )
    for option in reversed(options):
        command = option(command)
    return command


def _read_options(
    columns: Sequence[str], ignore: Sequence[str], encoding: str | None, decimal: str | None, sheet: str | None
) -> ReadOptions:
    roles = {}
    for text in columns:
        role, _, header = (part.strip() for part in text.partition("="))
        if role not in headers.SYNONYMS or not header:
            raise click.UsageError(f"--column takes ROLE=HEADER, not {text!r}; roles are {', '.join(headers.SYNONYMS)}")
        roles[role] = header
    return ReadOptions(roles, encoding, {"point": ".", "comma": ","}.get(decimal or ""), sheet, tuple(ignore))


def _names(text: str | None) -> list[str]:
    return [name.strip() for name in (text or "").split(",") if name.strip()]


def _present(result: dict[str, Any], as_json: bool, as_text: Callable[[dict[str, Any]], Iterable[str]]) -> None:
    for note in (*[_SIMULATED] * result["simulated"], *result["warnings"]):
        warnings.warn(note, stacklevel=2)
    lines = [*[_SIMULATED] * result["simulated"], *as_text(result)] if not as_json else [json_text(result).rstrip()]
    click.echo("\n".join(lines))


@click.command()
@click.argument("votes", type=click.Path(path_type=Path))
@click.option(
    "--screening",
    type=click.Choice(list(dict.fromkeys((*RATING_SCREENINGS, *PAIR_SCREENINGS)))),
    help="How observers are rejected.  [default: bt500 for the model mos, else none]",
)
@click.option("--model", type=click.Choice([*RATING_MODELS, *PAIR_MODELS]), help="[default: mos, or jod for pairs]")
@click.option("--fit", type=click.Choice(FITS), default=FITS[0], show_default=True, help="How pairs are scaled.")
@click.option("--interval", type=click.Choice(INTERVALS), default=INTERVALS[0], show_default=True)
@click.option(
    "--reference", metavar="PATTERN", help="The references' names, such as '*_ref': gives DMOS, or anchors JOD."
)
@click.option("--scale", type=(float, float), metavar="WORST BEST", help="The ends of the rating scale.")
@click.option("--keep", multiple=True, metavar="OBSERVER", help="Keep an observer, whatever the screening says.")
@click.option("--reject", multiple=True, metavar="OBSERVER", help="Reject an observer.")
@_table_options
def analyze(
    votes: Path,
    screening: str | None,
    model: str | None,
    fit: str,
    interval: str,
    reference: str | None,
    scale: tuple[float, float] | None,
    keep: Sequence[str],
    reject: Sequence[str],
    seed: int,
    as_json: bool,
    **reading: Any,
) -> None:
    """Screen observers, and turn their votes into scores with intervals.

    VOTES is CSV, TSV or XLSX. Ratings have the columns observer, stimulus and score, or a row a stimulus and a
    column an observer. Pairs have observer, source, a, b and winner.
    """
    from experiments.cli import analysis_text
    from experiments.stats.votes import Ratings
    from experiments.tables.votes import read_votes

    if scale and (scale[0] == scale[1] or not np.isfinite(scale).all()):
        raise click.UsageError("--scale takes two different numbers, the worst grade and the best")
    read = read_votes(votes, _read_options(**reading), reference=reference, scale=scale)
    common: dict[str, Any] = {"model": model, "screening_rule": screening, "keep": keep, "reject": reject, "seed": seed}
    if isinstance(read, Ratings):
        from experiments.stats.rating_analysis import analyse_ratings

        _present(analyse_ratings(read, interval=interval, **common).as_json(), as_json, analysis_text.ratings)
    else:
        from experiments.stats.pair_analysis import analyse_pairs

        if scale or interval == "t":
            raise click.UsageError("--scale and --interval are for ratings, and this table holds pairs")
        _present(analyse_pairs(read, fit=fit, **common).as_json(), as_json, analysis_text.pairs)


@click.command()
@click.argument("table", type=click.Path(path_type=Path))
@click.option("--metrics", metavar="A,B", help="The columns to rank.  [default: every other numeric column]")
@click.option("--mapping", type=click.Choice(MAPPINGS), default=MAPPINGS[0], show_default=True)
@click.option(
    "--better", type=click.Choice(["higher", "lower"]), help="Which opinion is better.  [default: lower for dmos]"
)
@click.option("--higher-is-better", metavar="A,B", help="Metrics that rise with quality.")
@click.option("--lower-is-better", metavar="A,B", help="Metrics that fall as quality rises.")
@click.option("--observers", type=click.IntRange(2), help="The votes behind each score, if there is no column n.")
@click.option("--without-references", is_flag=True, help="Leave out the rows marked is_reference.")
@_table_options
def correlate(
    table: Path,
    metrics: str | None,
    mapping: str,
    better: str | None,
    higher_is_better: str | None,
    lower_is_better: str | None,
    observers: int | None,
    without_references: bool,
    seed: int,
    as_json: bool,
    **reading: Any,
) -> None:
    """Rank metrics by how well they predict opinion.

    TABLE has a column mos, dmos or jod, and a numeric column for each metric. With source, sd, n and group columns,
    there is more to say.
    """
    from experiments.cli import analysis_text
    from experiments.stats.directions import known_direction
    from experiments.stats.validation import validate
    from experiments.tables.scores import read_scores

    rising = None if better is None else better == "higher"
    read = read_scores(table, _read_options(**reading), metrics=_names(metrics), higher_is_better=rising)
    stated = dict.fromkeys(_names(higher_is_better), True) | dict.fromkeys(_names(lower_is_better), False)
    if unknown := stated.keys() - read.scores.keys():
        raise click.UsageError(f"there is no metric {min(unknown)!r} in the table; it has {', '.join(read.scores)}")
    opinion = read.opinion
    if observers and opinion.n is None:
        opinion = replace(opinion, n=np.full(len(opinion.score), float(observers)))
    if without_references:
        opinion = replace(opinion, score=np.where(read.is_reference, np.nan, opinion.score))
    directions = {name: known_direction(name) for name in read.scores} | stated
    result = validate(opinion, read.scores, directions, mapping=mapping, groups=read.groups, seed=seed)
    _present(result.as_json() | {"simulated": read.simulated}, as_json, analysis_text.metrics)
