"""The methods paragraph of a paper, from the settings that were really used."""

from importlib.metadata import version

import numpy as np

from experiments.design.protocol import Protocol
from experiments.reports import record, viewing
from experiments.reports.claims.conditions import against_reference
from experiments.reports.metric_sheets import MAPPING_TITLES
from experiments.reports.results import Results
from experiments.reports.sheets import show
from experiments.stats.pair_analysis import PairAnalysis
from experiments.stats.rating_analysis import RatingAnalysis
from experiments.stats.ratings import FEW_VOTES, SHRINKAGE_VOTES
from experiments.stats.wording import counted, listed

_SCREENINGS = {
    "bt500": "by the kurtosis rule of ITU-R BT.500, in one pass and with unanimous stimuli counting against nobody",
    "sureal": "by the rule of ITU-R BT.500 as Netflix's sureal implements it",
    "correlation": "by their correlation with the MOS (the lower of Pearson's and Spearman's, against the lower of 0.7"
    " and the panel's mean less one standard deviation)",
    "mixed": "by the probability that their votes follow the pictures, against ignoring them or inverting the scale"
    " (below 0.5)",
    "likelihood": "by the likelihood of their answers under the others' scale (1.5 interquartile ranges below the"
    " first quartile)",
}
_MODELS = {
    "mos": "Scores are the means of the votes",
    "bias": "Scores are the means of the votes after removing each observer's bias (ITU-T P.913)",
    "p910": "Scores were estimated jointly with each observer's bias and inconsistency (ITU-T P.910, Annex E)",
    "mixed": "Scores were estimated under a mixed model, with normally distributed biases and each observer's variance"
    " shrunk towards the panel's",
    "jod": "under Thurstone's case V, in just-objectionable differences (1 JOD is a 75 % preference)",
    "bt": "under the Bradley-Terry model, in natural log-odds",
}
_FITS = {"ml": "maximum likelihood", "firth": "Firth's bias-reduced likelihood"}
_DESIGNS = {
    "complete": "The design held every pair of versions of each source",
    "sort": "Each observer sorted the versions of each source by a sequence of comparisons",
    "adaptive": "Pairs were chosen adaptively, as the most informative given all earlier votes",
}
_SLOTS = {"reference": "the reference", "a": "the test picture"}


def paragraphs(results: Results) -> list[str]:
    """The test, then the analysis."""
    test = [*_material(results), *record.material(results), *(_procedure(results) if results.votes else ())]
    test += record.conduct(results)
    departures = viewing.departures(results) if results.votes else []
    analysis = [*_scoring(results), *_validation(results), *_rates(results)]
    analysis.append(f"The analysis was made with Midgrey {version('midgrey')}, with seed {results.settings.seed}.")
    return [" ".join([*test, *departures]), " ".join(analysis)]


def _material(results: Results) -> list[str]:
    study = results.study
    tests = [stimulus for stimulus in study.stimuli if not stimulus.is_reference]
    sentence = f"The study has {counted(len(tests), 'test stimulus')} from {counted(len(study.sources), 'source')}"
    if conditions := {stimulus.condition for stimulus in tests} - {""}:
        sentence += f", under {counted(len(conditions), 'condition')}"
    if groups := list(dict.fromkeys(stimulus.curve for stimulus in tests if stimulus.curve)):
        sentence += (
            f", in {counted(len(groups), 'group')} ({listed(groups, 12)})"
            if not conditions
            else f" of {listed(groups, 12)}"
        )
    if rates := [stimulus.bpp for stimulus in tests if stimulus.bpp]:
        whose = "" if len(rates) == len(tests) else f"; {len(rates):,} of them are coded"
        sentence += f"{whose or ','} at {min(rates):.2f} to {max(rates):.2f} bits per pixel"
    sentences = [sentence + "."]
    if results.has_opinion and not results.votes:
        direction = "higher" if results.opinion.higher_is_better else "lower"
        sentences.append(f"Their {results.unit} ({direction} is better) was collected elsewhere and used as given.")
    return sentences


def _trial(protocol: Protocol) -> str:
    shown = protocol.presentation
    if protocol.method.paired:
        layout = "flipped in place" if len(shown.views) > 1 else "side by side"
        reference = "with" if "reference" in shown.slots else "without"
        answer = "or called a tie" if protocol.trial.get("allow_tie") else "in a forced choice"
        return (
            f"Two versions of a source were shown {layout}, {reference} the reference, for at least"
            f" {shown.views[0].seconds:g} s, and the observer picked the better {answer}."
        )
    views = [(" beside ".join(_SLOTS[slot] for slot in view.slots) or "grey", view.seconds) for view in shown.views]
    steps = [f"{what} for {'' if shown.timed else 'at least '}{seconds:g} s" for what, seconds in views]
    return f"A trial showed {listed(steps, 99)}."


def _procedure(results: Results) -> list[str]:
    study, protocol = results.study, results.study.protocol
    plan, display, scale = protocol.plan, protocol.display, protocol.scale
    sentences = [
        f"The method was “{protocol.method.title}”, following {protocol.method.citation}.",
        _trial(protocol),
    ]
    if scale:
        kind = "continuous" if scale.continuous else f"{len(scale.labels)}-grade"
        ends = f"{scale.lowest} (“{scale.labels[0]}”) to {scale.highest} (“{scale.labels[-1]}”)"
        sentences.append(f"Votes were on a {kind} scale from {ends}.")
    if protocol.pair_design in _DESIGNS:
        sentences.append(_DESIGNS[protocol.pair_design] + ".")
    if protocol.rates_reference:
        sentences.append("Each unimpaired source was among the pictures judged.")
    distance = display["calibrate"] or display["pixel_pitch_mm"]
    if study.simulated:
        sentences.append("No person took part: the observers and their votes are simulated.")
    else:
        told = f"observers were told the viewing distance for {display['pixels_per_degree']:g} pixels per degree"
        distance_told = told if distance and display["show_distance"] else "the software prescribed no viewing distance"
        surround = f"on grey of level {display['grey']}"
        sentences.append(
            f"Pictures were shown in a browser, one image pixel to one device pixel, {surround}; {distance_told}."
        )
        sentences += viewing.screens(results)
    # From the votes, not the plan: a small experiment cannot always hold as many of each as were asked for.
    most = dict.fromkeys(("training", "stabilising", "check", "repeat"), 0)
    cast: dict[tuple[str, str], int] = {}
    for vote in study.votes:
        cast[vote.observer, vote.kind] = cast.get((vote.observer, vote.kind), 0) + 1
        most[vote.kind] = max(most.get(vote.kind, 0), cast[vote.observer, vote.kind])
    subset = f", of up to {counted(plan['tests'], 'test')} chosen from the least rated" if plan["tests"] else ""
    sentences.append(f"Each observer had their own random order{subset}.")
    if unused := [counted(most[kind], f"{kind} trial") for kind in ("training", "stabilising", "check") if most[kind]]:
        sentences.append(f"An observer had up to {listed(unused)}, which were not analysed.")
    sentences += viewing.training(results) if most["training"] else []
    if most["repeat"]:
        use = "averaged with their first showing" if scale else "counted as further comparisons"
        sentences.append(f"Repeated trials (up to {most['repeat']} an observer) were {use}.")
    return sentences


def _scoring(results: Results) -> list[str]:
    votes, study = results.votes, results.study
    if votes is None:
        return []
    panel, rule = votes.panel, results.settings.screening
    excluded = sum(observer.use is False for observer in study.observers)
    sentences = [f"Votes came from {counted(len(panel.names) + excluded, 'observer')}"]
    sentences[0] += f", with {excluded:,} excluded beforehand for recorded reasons." if excluded else "."
    rules = [_SCREENINGS[name] for name in (rule, votes.model) if name in _SCREENINGS]
    if not rules:
        sentences.append("No screening was applied.")
    else:
        overruled = int((panel.flagged & ~panel.rejected).sum())
        outcome = f"which rejected {int(panel.flagged.sum()) or 'none'}"
        outcome += f"; the experimenter overruled it for {overruled}" if overruled else ""
        sentences.append(f"Observers were screened {' and '.join(rules)}, {outcome}, leaving {int(panel.kept.sum())}.")
    if votes.concordance:
        sentences.append(
            "The panel's agreement was tested before screening, by permuting the stimuli within observers"
            f" {votes.concordance.permutations:,} times."
        )
    if isinstance(votes, RatingAnalysis):
        return [*sentences, *_rating_model(votes)]
    return [*sentences, *_pair_model(votes, results)]


def _rating_model(votes: RatingAnalysis) -> list[str]:
    sentences = []
    if votes.used.reference is not None:
        sentences.append(
            f"Each vote was made differential, as test − reference + {votes.used.best:g} for the same observer,"
            " and values past the end of the scale were kept."
        )
    if votes.interval_rule == "auto":
        biases = ", and count the uncertainty of the fitted biases" * (votes.model != "mos")
        sentences.append(
            f"{_MODELS[votes.model]}. Their 95 % intervals use Student's t, with each variance shrunk towards that of"
            f" stimuli with a like score{biases}."
        )
    else:
        reach = "Student's t" if votes.student else "1.96"
        sentences.append(f"{_MODELS[votes.model]}, with 95 % intervals of {reach} standard errors.")
    cast = votes.used.per_observer()
    if votes.model == "p910" and ((cast > 0) & (cast < FEW_VOTES)).any():
        sentences.append(
            f"For observers with fewer than {FEW_VOTES} votes, the variance was shrunk towards the panel's with the"
            f" weight of {SHRINKAGE_VOTES} votes."
        )
    return sentences


def _pair_model(votes: PairAnalysis, results: Results) -> list[str]:
    origin = "zero mean" if votes.anchor is None else "its reference at zero"
    sentences = [f"Each source was scaled by {_FITS[votes.fit]} {_MODELS[votes.model]}, with {origin}."]
    if results.study.protocol.trial.get("allow_tie"):
        sentences.append("A tie counted as half a win each.")
    if votes.fit == "ml" and votes.scales.needed_prior.any():
        sentences.append(f"Where the likelihood had no maximum, {_FITS['firth']} was used.")
    if np.isfinite(results.low).any():
        sentences.append(
            "The 95 % intervals are 1.96 standard errors around Firth's estimate, by the larger of the model's variance"
            " and the sandwich estimate with observers as clusters."
        )
    return sentences


def _validation(results: Results) -> list[str]:
    validation = results.validation
    if not results.ranked:
        return []
    sentence = f"Metrics were compared with the {results.unit} by Spearman's (SROCC) and Kendall's (tau-b) correlations"
    fitted = dict.fromkeys(m.mapping.name for m in validation.metrics if m.mapping and m.mapping.name != "none")
    if validation.opinion.scale is not None:
        sentence += " and Pearson's (PLCC), each taken within a source, clipped to ±0.99 and pooled by Fisher's z."
    elif fitted:
        sentence += f", and by PLCC, RMSE and MAE after fitting {' or '.join(map(MAPPING_TITLES.__getitem__, fitted))}."
    else:
        sentence += ", and by PLCC, RMSE and MAE on their raw values."
    sentences = [sentence]
    if fitted.keys() & {"logistic5", "logistic4"}:
        sentences.append(
            "The logistic's slope was limited to 6 per interquartile range of the metric, and further"
            " where it would have been a step between neighbouring points."
        )
    if any(stimulus.is_reference for stimulus in results.study.stimuli):
        sentences.append(f"The unimpaired references were {'included' if results.settings.references else 'left out'}.")
    if any(metric.infinite for metric in validation.metrics):
        sentences.append("Infinite scores were ranked, but left out of PLCC and the fits.")
    if validation.resampled:
        sentences.append(
            f"The correlations' intervals are from a jackknife over the {validation.resampled}, in Fisher's z with"
            " Student's t."
        )
    if results.ranks and any(difference.srocc_p >= 0 for difference in validation.differences):
        residuals = " and by a paired t-test on their mean squared residuals"
        sentences.append(
            "Metrics were tested against each other by the same jackknife of the difference in SROCC"
            f"{residuals * any(d.residual_p >= 0 for d in validation.differences)}, at the 5 % level with Holm's"
            " correction."
        )
    return sentences


def _rates(results: Results) -> list[str]:
    encoders, sentences = results.encoders, []
    if any(p >= 0 for p in (*encoders.p.values(), *(difference.p for difference in encoders.differences))):
        what = "Conditions and BD-rates" if encoders.p and results.ranks else "Conditions"
        how = "with both sources and observers as random samples" if results.votes else "paired over the sources"
        sentences.append(f"{what} were compared by t-tests {how}, at the 5 % level with Holm's correction.")
    if against_reference(results):
        sentences.append(
            f"A condition counted as no different from the reference if its 95 % interval lay within"
            f" ±{encoders.margin:.2g} of it."
        )
    if encoders.savings and results.ranks:
        bd_rate = f", and BD-rates against {encoders.anchor}," if len(encoders.savings) > 1 else ""
        sentences.append(
            f"Bit rates at {results.unit} {show(encoders.target, 'zg')}{bd_rate} come from monotone cubic interpolation"
            " of the log rate for each source, after isotonic regression and without extrapolation."
        )
    return sentences
