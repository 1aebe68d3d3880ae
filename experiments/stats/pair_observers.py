"""How each observer of a paired comparison behaved: likelihood, circular triads, and bias to one side."""

import numpy as np
from scipy import special

from experiments.stats.pairs import Part, parts, pulls_of
from experiments.stats.scaling import log_probability
from experiments.stats.screening import Screening
from experiments.stats.votes import Comparisons, Floats, ratio

_MANY = 200  # observers of one source, each of whom then moves its scale but little


def screen(comparisons: Comparisons, model: str = "jod") -> Screening:
    """Pick out observers whose answers are unlikely under the others' scale (after Pérez-Ortiz and Mantiuk, 2017).

    The limit is 1.5 interquartile ranges below the first quartile of the mean log-likelihoods.
    """
    sums = np.zeros((4, len(comparisons.observers)))
    for part in parts(comparisons):
        batch = max(1, 2_000_000 // part.graph.size**2)
        whole = part.graph.fit(*part.totals(), model)[0][0]
        others = _without_each(part, whole, model)
        for start in range(0, len(part.observers), batch):
            rows = slice(start, start + batch)
            won, lost = part.won[rows].toarray(), part.lost[rows].toarray()
            likely = _likelihood(part, won, lost, model, whole, None if others is None else others[rows])
            sums[:, part.observers[rows]] += [*likely, *_triads(part, won, lost)]
    likelihood = ratio(sums[0], sums[1])
    judged = likelihood[np.isfinite(likelihood)]
    limit = -np.inf
    if len(judged):
        first, third = np.percentile(judged, [25, 75])
        limit = first - 1.5 * (third - first)
    flagged = likelihood < limit - 1e-9
    reasons = {
        index: f"The answers have a mean log-likelihood of {likelihood[index]:.3f} under the others' scale;"
        f" the limit is {limit:.3f}."
        for index in np.flatnonzero(flagged).tolist()
    }
    share, p = side_bias(comparisons)
    figures = {
        "log_likelihood": likelihood,
        "circular_triads": sums[2],
        "triads": sums[3],
        "chose_a": share,
        "side_p": p,
    }
    return Screening(flagged, reasons, figures)


def _without_each(part: Part, whole: Floats, model: str) -> Floats | None:
    """For a large panel, the scale without each observer, by one step from the whole panel's."""
    if len(part.observers) < _MANY:
        return None
    won, lost = part.totals()
    return whole - pulls_of(part, whole, model) @ part.graph.covariance((won + lost)[0], whole, model)


def _likelihood(
    part: Part, won: Floats, lost: Floats, model: str, whole: Floats, scores: Floats | None
) -> tuple[Floats, Floats]:
    """Each observer's summed log-likelihood, and the number of answers that the others' scale can judge."""
    graph = part.graph
    all_won, all_lost = part.totals()
    others = all_won - won, all_lost - lost
    difference = graph.differences(graph.fit(*others, model, whole)[0] if scores is None else scores)
    linked = np.ones(won.shape, dtype=bool)
    if not graph.connected(*others).all():
        labels = graph.components(*others)
        linked = labels[:, graph.first] == labels[:, graph.second]
    summed = won * log_probability(difference, model) + lost * log_probability(-difference, model)
    return (summed * linked).sum(axis=1), ((won + lost) * linked).sum(axis=1)


def _triads(part: Part, won: Floats, lost: Floats) -> tuple[Floats, Floats]:
    """Each observer's circular triads, and the triads with all three pairs decided. Repeats go by majority."""
    beats = np.zeros((len(won), part.graph.size, part.graph.size))
    beats[:, part.graph.first, part.graph.second] = won > lost
    beats[:, part.graph.second, part.graph.first] = lost > won
    beaten = beats.transpose(0, 2, 1)
    decided = beats + beaten
    return ((beats @ beats) * beaten).sum(axis=(1, 2)) / 3, ((decided @ decided) * decided).sum(axis=(1, 2)) / 6


def side_bias(comparisons: Comparisons) -> tuple[Floats, Floats]:
    """Each observer's share of choices for side a, ties aside, and its two-sided binomial p-value."""
    for_a, for_b = (
        np.bincount(comparisons.observer[comparisons.outcome == outcome], minlength=len(comparisons.observers))
        for outcome in (1, 0)
    )
    p = np.minimum(1, 2 * special.bdtr(np.minimum(for_a, for_b), np.maximum(for_a + for_b, 1), 0.5))
    return ratio(for_a, for_a + for_b), np.where(for_a + for_b > 0, p, np.nan)


def sides_were_swapped(comparisons: Comparisons) -> bool:
    """Whether the order of a and b can be that of the screen: in a sorted table, no pair comes both ways round."""
    size = len(comparisons.items)
    orders = np.unique(comparisons.a * size + comparisons.b)
    return len(comparisons) < 2 * len(orders) or bool(np.isin(comparisons.b * size + comparisons.a, orders).any())
