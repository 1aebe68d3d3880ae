"""A study, analysed: the numbers that the page, the figures and the exports all show."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from experiments.reports.encoders import EncoderResults, compare_encoders
from experiments.reports.settings import Settings, read_settings
from experiments.reports.study import Study
from experiments.stats.opinion import Opinion
from experiments.stats.pair_analysis import PairAnalysis, analyse_pairs
from experiments.stats.rating_analysis import RatingAnalysis, analyse_ratings
from experiments.stats.validation import Validation, validate
from experiments.stats.votes import Comparisons, Floats, Ratings, index_names, name_order

_OUTCOMES = {"a": 1.0, "b": 0.0, "tie": 0.5}
_UNITS = {"mos": "MOS", "dmos": "DMOS", "jod": "JOD", "bt": "BT score"}


@dataclass(frozen=True, eq=False)
class Results:
    """Arrays follow the study's stimuli. `votes` is None without any that count; opinion may then be imported."""

    study: Study
    settings: Settings
    votes: RatingAnalysis | PairAnalysis | None
    opinion: Opinion
    low: Floats
    high: Floats
    validation: Validation
    encoders: EncoderResults

    @property
    def unit(self) -> str:
        return _UNITS[self.opinion.kind]

    @property
    def has_opinion(self) -> bool:
        return bool(np.isfinite(self.opinion.score).any())

    @property
    def ranked(self) -> bool:
        return any("srocc" in metric.figures for metric in self.validation.metrics)

    @property
    def settings_used(self) -> dict[str, Any]:
        """With the defaults that followed from the data spelt out."""
        return asdict(self.settings) | {"anchor": self.encoders.anchor, "target": self.encoders.target}

    @property
    def axis_title(self) -> str:
        return self.unit if self.opinion.higher_is_better else f"{self.unit} (lower is better)"


def analyse(study: Study, given: Mapping[str, Any]) -> Results:
    settings = read_settings(given, paired=study.protocol.method.paired)
    votes = analyse_votes(study, settings) if study.counted else None
    names, source = index_names(stimulus.source for stimulus in study.stimuli)
    opinion = replace(votes.opinion if votes else _imported(study, settings.better), source=name_order(names)[source])
    reach = opinion.half_width
    low, high = votes.interval if isinstance(votes, PairAnalysis) else (opinion.score - reach, opinion.score + reach)
    left_out = (study.column("is_reference") > 0) & (not settings.references)
    validation = validate(
        replace(opinion, score=np.where(left_out, np.nan, opinion.score)),
        {metric.name: metric.values for metric in study.metrics},
        {metric.name: metric.higher_is_better for metric in study.metrics},
        mapping=settings.mapping,
        groups=[stimulus.group for stimulus in study.stimuli],
        seed=settings.seed,
    )
    return Results(
        study, settings, votes, opinion, low, high, validation, compare_encoders(study, settings, votes, opinion)
    )


def _imported(study: Study, better: str | None) -> Opinion:
    kind = study.imported or ("jod" if study.protocol.method.paired else "mos")
    rises = better == "higher" if better else kind != "dmos"
    return Opinion(kind, study.column("opinion"), rises, study.column("sd"), study.column("n"))


def analyse_votes(study: Study, settings: Settings) -> RatingAnalysis | PairAnalysis:
    votes, scale = study.counted, study.protocol.scale
    place = {stimulus.name: index for index, stimulus in enumerate(study.stimuli)}
    observers, observer = index_names(vote.observer for vote in votes)
    a = np.array([place[vote.a] for vote in votes], dtype=np.intp)
    panels: dict[str, dict[str, str]] = {}
    for person in study.observers:
        for question, answer in person.panels.items():
            panels.setdefault(question, {})[person.pseudonym] = answer
    kept = tuple(person.pseudonym for person in study.observers if person.use and person.pseudonym in observers)
    about: dict[str, Any] = {"panels": panels, "simulated": study.simulated, "always_keep": kept}
    choices: dict[str, Any] = {"model": settings.model, "screening_rule": settings.screening, "seed": settings.seed}
    references = {stimulus.source: index for index, stimulus in enumerate(study.stimuli) if stimulus.is_reference}
    if scale is None:
        b = np.array([place[vote.b or ""] for vote in votes], dtype=np.intp)
        items = [(stimulus.source, stimulus.name) for stimulus in study.stimuli]
        outcome = np.array([_OUTCOMES[vote.choice] for vote in votes])
        comparisons = Comparisons(observers, items, observer, a, b, outcome, frozenset(references.values()), **about)
        return analyse_pairs(comparisons, fit=settings.fit, **choices)
    hidden = None
    if study.protocol.method.hidden_reference:
        hidden = np.array([references.get(stimulus.source, -1) for stimulus in study.stimuli], dtype=np.intp)
    score = np.array([vote.score for vote in votes], dtype=float)
    ratings = Ratings(observers, list(place), observer, a, score, hidden, scale.score_at(0), scale.score_at(1), **about)
    return analyse_ratings(ratings, interval=settings.interval, **choices)
