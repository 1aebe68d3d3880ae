"""The tables about stimuli, observers, conditions and bit rates."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from experiments.reports.results import Results
from experiments.reports.sheets import Column, Sheet, matrix, sign_of
from experiments.stats.pair_analysis import PairAnalysis
from experiments.stats.significance import ALPHA

_MOST_IN_A_MATRIX = 36
_FIGURES = (
    Column("p", "P", ".0f"),
    Column("q", "Q", ".0f"),
    Column("outlying", "Outlying", ".3f"),
    Column("imbalance", "Imbalance", ".2f"),
    Column("correlation", "r", "z.3f"),
    Column("bias", "Bias", "+z.2f"),
    Column("inconsistency", "Inconsistency", ".2f"),
    Column("log_likelihood", "Log-likelihood", "z.3f"),
    Column("circular_triads", "Circular triads", ".0f"),
    Column("triads", "Triads", ".0f"),
    Column("chose_a", "Chose A", ".2f"),
    Column("side_p", "Side p", "p"),
)
_MEANINGS = {
    "p": "P and Q count votes far above and below the panel's. Outlying is their share of the votes, and imbalance is"
    " |P − Q| / (P + Q); an observer is rejected above 0.05 and below 0.3.",
    "correlation": "r is the lower of the Pearson and Spearman correlations with the MOS.",
    "log_likelihood": "The log-likelihood is the mean for an answer, under the scale of the other observers. Triads are"
    " the triples of which the observer decided all three pairs. Side p tests the share of choices for A, the left or"
    " first picture, against a half.",
}


def _values(values: np.ndarray | None, size: int, *, whole: bool = False) -> list[Any]:
    if values is None:
        return [None] * size
    return [None if np.isnan(value) else int(value) if whole else value for value in values.tolist()]


def stimuli(results: Results) -> Sheet:
    """In the form that `midgrey correlate` reads: any numeric column that it has no other use for is a metric."""
    study, opinion, size = results.study, results.opinion, len(results.study.stimuli)
    columns: dict[str, list[Any]] = {"stimulus": [stimulus.name for stimulus in study.stimuli]}
    for name in ("source", "group", "condition", "level", "bpp", "bytes", "is_reference"):
        columns[name] = [getattr(stimulus, name) for stimulus in study.stimuli]
    if isinstance(results.votes, PairAnalysis) and any((part or 0) > 1 for part in results.votes.part_numbers):
        columns["part"] = [part and f"part {part}" for part in results.votes.part_numbers]
    columns[opinion.kind] = _values(opinion.score, size)
    columns["better"] = ["higher" if opinion.higher_is_better else "lower"] * size
    columns["ci95"], columns["sd"] = _values(opinion.half_width, size), _values(opinion.sd, size)
    columns["n"] = _values(opinion.n, size, whole=True)
    columns |= {metric.name: _values(metric.values, size) for metric in study.metrics}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return Sheet("stimuli", "Every stimulus, with its scores.", [Column(key) for key in columns], rows)


def scores(results: Results) -> Sheet:
    study, opinion, size = results.study, results.opinion, len(results.study.stimuli)
    sd, n = _values(opinion.sd, size), _values(opinion.n, size, whole=True)
    parts = results.votes.part_numbers if isinstance(results.votes, PairAnalysis) else []
    split = any((part or 0) > 1 for part in parts)
    best = [metric.name for metric in results.validation.metrics[: 3 if results.has_opinion else 7]]
    shown = [metric for name in best for metric in study.metrics if metric.name == name]
    rows = [
        {
            "stimulus": stimulus.name,
            "source": stimulus.source,
            "part": parts[index] if split else None,
            "bpp": stimulus.bpp,
            "score": float(opinion.score[index]),
            "ci95": (float(results.low[index]), float(results.high[index])),
            "sd": sd[index],
            "n": n[index] or None,
            **{f"metric_{metric.name}": float(metric.values[index]) for metric in shown},
        }
        for index, stimulus in enumerate(study.stimuli)
    ]
    named_by_source = all(stimulus.source in stimulus.name for stimulus in study.stimuli)
    columns = [
        *(Column("stimulus", "Stimulus"), Column("source", "" if named_by_source else "Source")),
        *(Column("part", "Part", "d"), Column("bpp", "bpp", ".3f"), Column("score", results.unit, "z.2f")),
        *(Column("ci95", "95 % interval", "z.2f", interval=True), Column("sd", "SD", ".2f"), Column("n", "n", "d")),
        *(Column(f"metric_{metric.name}", metric.name, _digits(metric.values)) for metric in shown),
    ]
    note = "All the metrics are in stimuli.csv." if len(study.metrics) > len(shown) else ""
    return Sheet("scores", "Every stimulus.", columns, rows, note)


def _digits(values: np.ndarray) -> str:
    """One format for a column, with four figures for a typical value."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    places = 3 - int(np.floor(np.log10(np.median(sizes)))) if len(sizes) else 0
    return f"z.{max(places, 0)}f" if -4 < places < 8 else "z.3e"


def observers(results: Results) -> Sheet:
    study, panel = results.study, results.votes.panel if results.votes else None
    analysed = panel.as_json() if panel else {}
    faults = Counter(vote.observer for vote in study.votes if vote.timing_fault and vote.counted)
    rows = []
    for person in study.observers:
        row = analysed.get(person.pseudonym, {"votes": 0, "rejected": False, "flagged": False, "reason": None})
        verdict = "rejected" if row["rejected"] else "kept" if row["votes"] else "no votes"
        reason = row["reason"] or ""
        if person.use is False:
            verdict, reason = "excluded", person.reason
        elif person.use and row["flagged"]:
            verdict, reason = "kept, overruled", f"{reason} Overruled: {person.reason}"
        elif row["flagged"] and not row["rejected"]:
            verdict = "kept, flagged"
        about = {"observer": person.pseudonym, "finished": person.finished, "timing_faults": faults[person.pseudonym]}
        rows.append({**row, **about, "verdict": verdict, "reason": reason})
    figures = [column for column in _FIGURES if panel and column.key in panel.figures]
    columns = [
        *(Column("observer", "Observer"), Column("votes", "Votes", ",d"), Column("finished"), Column("timing_faults")),
        *(*figures, Column("verdict", "Verdict"), Column("reason")),
    ]
    note = " ".join(_MEANINGS[column.key] for column in figures if column.key in _MEANINGS)
    return Sheet("observers", f"The observers and their screening ({results.settings.screening}).", columns, rows, note)


def group_agreement(results: Results) -> Sheet:
    columns = [
        *(Column("by", "Grouped by"), Column("first", "Group"), Column("first_observers", "n", "d")),
        *(Column("second", "Against"), Column("second_observers", "n", "d"), Column("stimuli", "Stimuli", ",d")),
        *(Column(name, name.upper(), "z.3f") for name in ("srocc", "krocc", "plcc")),
    ]
    rows = [asdict(row) for row in results.votes.agreement] if results.votes else []
    return Sheet("group_agreement", "Agreement between groups of observers.", columns, rows)


def condition_rows(results: Results) -> list[dict[str, Any]]:
    """Best first."""
    rate, rows = results.study.column("bpp"), []
    for mean in results.encoders.means:
        rows.append(
            {
                "condition": results.encoders.conditions[mean.condition],
                "series": results.study.stimuli[mean.stimuli[0]].curve,
                "sources": len(mean.stimuli),
                "bpp": float(rate[list(mean.stimuli)].mean()),
                "score": mean.score,
                "ci95": (mean.score - mean.ci95, mean.score + mean.ci95),
            }
        )
    return sorted(rows, key=lambda row: row["score"], reverse=results.opinion.higher_is_better)


def conditions(results: Results) -> Sheet:
    columns = [
        *(Column("condition", "Condition"), Column("series"), Column("sources", "Sources", "d")),
        *(Column("bpp", "Mean bpp", ".3f"), Column("score", results.unit, "z.2f")),
        Column("ci95", "95 % interval", "z.2f", interval=True),
    ]
    note = "Student's t intervals, which allow for the choice of observers and not of sources."
    return Sheet(
        "conditions", "Each condition's mean over the sources, best first.", columns, condition_rows(results), note
    )


def condition_differences(results: Results) -> Sheet:
    names = results.encoders.conditions
    rows = [{**asdict(d), "first": names[d.first], "second": names[d.second]} for d in results.encoders.differences]
    columns = [Column(key) for key in ("first", "second", "difference", "p")]
    return Sheet("condition_differences", "Tests between conditions.", columns, rows)


def condition_significance(results: Results) -> Sheet | None:
    found, names = results.encoders.differences, results.encoders.conditions
    if len(results.encoders.means) > _MOST_IN_A_MATRIX or not any(difference.p >= 0 for difference in found):
        return None
    better = 1 if results.opinion.higher_is_better else -1
    cells = {
        (names[one], names[other]): sign_of(way * better * d.difference, d.p, ALPHA)
        for d in found
        for one, other, way in ((d.first, d.second, 1), (d.second, d.first, -1))
    }
    note = (
        "+ means that the row is significantly better than the column, − worse, and · neither"
        f"{'; ? could not be tested' if '?' in cells.values() else ''}. Paired over the observers, on these sources;"
        " Holm's correction, 5 % level."
    )
    order = [row["condition"] for row in condition_rows(results)]
    return matrix("condition_significance", "Which conditions differ.", "Condition", order, cells, note)


def savings(results: Results) -> Sheet:
    encoders, rows = results.encoders, []
    for series in encoders.savings:
        row: dict[str, Any] = {}
        for figure in ("bd_rate", "change"):
            if mean := encoders.mean_change(series, figure):
                row |= {figure: mean.change, f"{figure}_ci95": (mean.low, mean.high), f"{figure}_sources": mean.sources}
        if row:
            rows.append({"series": series, "anchor": encoders.anchor, "target": encoders.target, **row})
    columns = [Column("series", "Encoder"), Column("anchor"), Column("target")]
    for figure, title in (("bd_rate", "BD-rate, %"), ("change", f"At {_target(results)}, %")):
        columns += [
            *(Column(figure, title, "+z.1f"), Column(f"{figure}_ci95", "95 % interval", "+z.1f", interval=True)),
            Column(f"{figure}_sources", "Sources", "d"),
        ]
    note = "Negative means fewer bits. Geometric means over the sources that have a figure, with Student's intervals."
    return Sheet("savings", f"Bit rate against {encoders.anchor}, at equal {results.unit}.", columns, rows, note)


def _target(results: Results) -> str:
    return f"{results.unit} {results.encoders.target:zg}".replace("-", "−")


def rates(results: Results) -> Sheet:
    """After Table VI of Zhang et al. (2011)."""
    encoders, sign = results.encoders, 1 if results.opinion.higher_is_better else -1
    rows = [
        {
            **{"source": source, "series": series, "anchor": encoders.anchor, "target": encoders.target},
            **{"bpp": saving.rate, "change": saving.change, "bd_rate": saving.bd_rate},
            "bd_range": tuple(sorted((sign * saving.low, sign * saving.high))),
            "remarks": "; ".join(saving.remarks),
        }
        for source in results.study.sources
        for series, by_source in encoders.savings.items()
        if (saving := by_source.get(source))
    ]
    columns = [
        *(Column("source", "Source"), Column("series", "Encoder"), Column("anchor"), Column("target")),
        *(
            Column("bpp", "bpp", ".3f"),
            Column("change", "Change, %", "+z.1f"),
            Column("bd_rate", "BD-rate, %", "+z.1f"),
        ),
        *(Column("bd_range", f"Over {results.unit}", "z.2f", interval=True), Column("remarks", "Remarks")),
    ]
    against = f", and against {encoders.anchor}" if len(encoders.savings) > 1 else ""
    note = "Rates are interpolated between those tested, and never extrapolated."
    return Sheet("rates", f"The bit rate at {_target(results)} for each source{against}.", columns, rows, note)
