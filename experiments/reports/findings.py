"""What a reader should know first: the findings in plain sentences, and the warnings."""

from collections import defaultdict

import numpy as np

from experiments.reports import record
from experiments.reports.opinion_sheets import condition_rows
from experiments.reports.results import Results
from experiments.reports.sheets import show
from experiments.stats.correlation import varies
from experiments.stats.pair_analysis import PairAnalysis
from experiments.stats.significance import ALPHA
from experiments.stats.wording import counted, listed

SIMULATED = "The votes are simulated. Nothing here is evidence of what people see."
_MOST_ENCODERS = 4


def findings(results: Results) -> list[str]:
    if not results.has_opinion:
        return [_why_no_opinion(results)]
    parts = (_best_metric(results), _encoders(results), _conditions(results), _panel(results), record.findings(results))
    return [sentence for part in parts for sentence in part]


def _why_no_opinion(results: Results) -> str:
    study = results.study
    if not study.stimuli:
        return "There are no stimuli yet, and no votes: add sources and conditions."
    if results.votes:
        cause = "No vote gives a score yet"
    elif study.votes:
        cause = "There are no votes that count yet, only training, checks or those of excluded observers"
    else:
        cause = "There are no votes yet, and no opinion scores were imported"
    return f"{cause}, so there is no {results.unit} and the metrics cannot be ranked."


def _best_metric(results: Results) -> list[str]:
    validation, unit = results.validation, results.unit
    ranked = [metric for metric in validation.metrics if "srocc" in metric.figures]
    if not ranked:
        if not validation.metrics:
            return ["No metric has been scored, so there is no ranking."]
        return [f"The metrics cannot be ranked: {validation.metrics[0].omitted['srocc']}."]
    best, worst = ranked[0], ranked[-1]
    interval = best.interval("srocc")
    figure = f"SROCC {show(best.figures['srocc'], 'z.3f')}"
    if interval:
        figure += f" (95 % interval {show(interval[0], 'z.3f')} to {show(interval[1], 'z.3f')})"
    figure += f" {'within sources, ' if validation.opinion.scale is not None else ''}over {counted(best.n, 'stimulus')}"
    if len(ranked) == 1:
        return [f"Against the {unit}, {best.name} has {figure}."]
    leaders = [metric.name for metric in ranked if abs(metric.strength - best.strength) < 1e-9]
    if len(leaders) == len(ranked):
        return [f"All {len(ranked)} metrics follow the {unit} equally well, with {figure}."]
    verb = "follows" if len(leaders) == 1 else "jointly follow"
    sentences = [f"Of {len(ranked)} metrics, {listed(leaders)} {verb} the {unit} best, with {figure}."]
    tests = [d for d in validation.differences if d.first == best.name and d.second not in leaders]
    close = [d.second for d in tests if not (d.srocc_p < ALPHA and d.srocc > 0)]
    if all(np.isnan(d.srocc_p) for d in tests):
        sentences.append("There are too few sources to tell whether that lead is significant.")
    elif len(close) == len(tests):
        sentences.append("That lead is not significant over any other metric.")
    elif close:
        sentences.append(f"That lead is significant over all but {listed(close)}.")
    else:
        sentences.append("That lead is significant over every other metric.")
    sentences.append(f"The weakest is {worst.name}, at {show(worst.figures['srocc'], 'z.3f')}.")
    return [" ".join(sentences)]


def _encoders(results: Results) -> list[str]:
    encoders = results.encoders
    means = {series: mean for series in encoders.savings if (mean := encoders.mean_change(series, "bd_rate"))}
    sentences = []
    for series, mean in sorted(means.items(), key=lambda pair: pair[1].change)[:_MOST_ENCODERS]:
        detail = f"BD-rate over {counted(mean.sources, 'source')}"
        if mean.sources > 1:
            detail += f"; 95 % interval {show(mean.low, '+z.1f')} to {show(mean.high, '+z.1f')} %"
        amount = f"{abs(mean.change):.1f} % {'fewer' if mean.change < 0 else 'more'} bits than {encoders.anchor}"
        doubt = ", which is not a significant difference" if mean.low <= 0 <= mean.high else ""
        sentences.append(f"At equal {results.unit}, {series} takes {amount} ({detail}){doubt}.")
    if not means and len(encoders.curves) > 1:
        sentences.append(
            f"There is no BD-rate: that needs, for {encoders.anchor} and another encoder, two rates or more over"
            " which quality rises through a shared range."
        )
    return sentences


def _conditions(results: Results) -> list[str]:
    rows = [row for row in condition_rows(results) if row["series"]]
    if len(rows) < 2 or abs(rows[0]["score"] - rows[-1]["score"]) < 1e-9:
        return []

    def end(row: dict) -> str:
        equal = [other["condition"] for other in rows if abs(other["score"] - row["score"]) < 1e-9]
        return f"{listed(equal, 3)} ({results.unit} {show(row['score'], 'z.2f')})"

    sentence = f"Of {len(rows)} conditions, the panel liked {end(rows[0])} best and {end(rows[-1])} least."
    named = {row["condition"] for row in rows}
    names = results.encoders.conditions
    tests = [d.p for d in results.encoders.differences if d.p >= 0 and {names[d.first], names[d.second]} <= named]
    if tests:
        differing = sum(p < ALPHA for p in tests)
        sentence += f" The difference is significant for {differing:,} of {counted(len(tests), 'pair')} of them."
    return [sentence]


def _panel(results: Results) -> list[str]:
    votes, study = results.votes, results.study
    scored = np.isfinite(results.opinion.score)
    sources = len({stimulus.source for stimulus, known in zip(study.stimuli, scored, strict=True) if known})
    extent = f"{counted(scored.sum(), 'stimulus')} from {counted(sources, 'source')}"
    if votes is None:
        return [f"The {results.unit} of {extent} was imported."]
    panel = votes.panel
    who = counted(len(panel.names), "simulated observer" if study.simulated else "observer")
    sentence = f"{who} cast {counted(len(study.counted), 'vote')} on {extent}."
    if results.settings.screening != "none" and len(panel.names) > 1:
        sentence += f" Screening rejected {listed(panel.rejected_names) or 'nobody'}."
    if ceiling := results.validation.ceiling:
        if ceiling.srocc > 0:
            sentence += f" The panel agrees with itself at SROCC {ceiling.srocc:.3f}, the ceiling for a metric."
        else:
            sentence += f" The panel does not agree with itself: its halves have SROCC {show(ceiling.srocc, 'z.3f')}."
    return [sentence]


def warnings(results: Results) -> list[str]:
    study = results.study
    notes = [*(results.votes.notes if results.votes else ()), *_state(results), *_observers(results)]
    notes += record.warnings(results)
    scores = results.opinion.score[np.isfinite(results.opinion.score)]
    if len(scores) > 1 and not varies(scores):
        notes.append(f"Every stimulus has the same {results.unit}, so nothing can be told apart.")
    elif results.has_opinion:
        notes += [*results.validation.notes, *results.encoders.notes]
    refused = defaultdict(list)
    for metric in study.metrics:
        if metric.refusal:
            refused[metric.refusal].append(metric.name)
    notes += [f"Some stimuli have no score from {listed(names)}: {why.rstrip('.')}." for why, names in refused.items()]
    if isinstance(results.votes, PairAnalysis) and study.protocol.pair_design == "sort":
        notes.append("A sort seldom asks all three pairs of a triad, so circular triads say little here.")
    return notes


def _state(results: Results) -> list[str]:
    study, notes = results.study, []
    if study.is_open:
        notes.append("The experiment is still open, so these results may change.")
    if study.unfinished:
        notes.append(
            f"Stimuli or scores were still being made ({counted(study.unfinished, 'task')}); build again later."
        )
    if study.failed:
        notes.append(f"Some stimuli or scores are missing, because {counted(study.failed, 'task')} failed.")
    if study.imported and results.votes:
        notes.append(f"The imported {study.imported.upper()} is not used, since the experiment has votes of its own.")
    return notes


def _observers(results: Results) -> list[str]:
    study, notes = results.study, []
    panel = results.votes.panel.as_json() if results.votes else {}
    kept = {name for name, row in panel.items() if not row["rejected"]}
    groups = {
        "Excluded before screening": [o.pseudonym for o in study.observers if o.use is False],
        "Kept by the experimenter, against the screening": [
            o.pseudonym
            for o in study.observers
            if o.use and o.pseudonym in kept and panel[o.pseudonym]["flagged"] and results.settings.screening != "none"
        ],
        "Not finished, but counted": [o.pseudonym for o in study.observers if not o.finished and o.pseudonym in kept],
        "Leaning to one side (p < 0.05 after Bonferroni's correction)": [
            name for name in panel if panel[name].get("side_p", 1) < ALPHA / len(panel)
        ],
    }
    notes += [f"{label}: {listed(names)}." for label, names in groups.items() if names]
    if faults := sum(vote.timing_fault and vote.observer in kept for vote in study.counted):
        notes.append(f"For {counted(faults, 'counted vote')}, a picture missed its set time by more than two frames.")
    return notes
