from dataclasses import replace
from itertools import permutations

import choix
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import optimize, stats
from scipy.sparse.csgraph import connected_components

from experiments.stats import pairs
from experiments.stats.pair_analysis import analyse_pairs
from experiments.stats.scaling import fit_bradley_terry, fit_jod
from experiments.stats.votes import Comparisons

WINS = arrays(float, (5, 5), elements=st.sampled_from([0, 0, 0.5, 1, 3, 200])).map(lambda m: m * (1 - np.eye(5)))


def simulated(observers=12, truth=(0, 1, 2, 3), seed=0):
    random = np.random.default_rng(seed)
    return [
        (f"o{observer:02}", "s", str(a), str(b), float(truth[a] - truth[b] > random.normal(0, 1.4826)))
        for observer in range(observers)
        for a, b in permutations(range(len(truth)), 2)
    ]


def test_one_jod_is_a_three_to_one_preference():
    assert fit_jod([[0, 3], [1, 0]]) == pytest.approx([0.5, -0.5], abs=1e-5)
    assert fit_jod(np.zeros((3, 3))).tolist() == [0, 0, 0]


@given(WINS)
def test_the_jod_fit_minimises_the_stated_objective_with_the_prior_only_where_needed(wins):
    prior = 0.01 * (connected_components(wins, connection="strong")[0] > 1)

    def cost(scores):
        return -(wins * stats.norm.logcdf((scores[:, None] - scores) / 1.4826)).sum() + prior * scores @ scores

    scores = fit_jod(wins)
    assert scores.mean() == pytest.approx(0, abs=1e-9)
    assert optimize.approx_fprime(scores, cost, 1e-7) == pytest.approx(0, abs=1e-3)


def test_unanimous_bradley_terry_is_choixs_with_the_same_prior():
    data = [(0, 1)] * 6 + [(1, 2)] * 4 + [(2, 1)]
    wins = [[0, 6, 0], [0, 0, 4], [0, 1, 0]]
    assert fit_bradley_terry(wins) == pytest.approx(choix.opt_pairwise(3, data, alpha=0.01), abs=1e-3)


def test_a_tie_is_half_a_win_each():
    found = analyse_pairs(Comparisons.from_rows([("o", "s", "x", "y", 1), ("p", "s", "y", "x", 0.5)]))
    assert found.scales.score == pytest.approx([0.5, -0.5], abs=1e-5)
    assert not found.scales.needed_prior.any()


def test_intervals_are_those_of_refitting_resampled_observers_one_by_one():
    rows = simulated()
    wins = np.zeros((12, 4, 4))
    for observer, _, a, b, outcome in rows:
        wins[(int(observer[1:]), *(int(a), int(b))[:: 1 if outcome else -1])] += 1
    panels = np.random.default_rng(5).multinomial(12, np.full(12, 1 / 12), size=200)
    expected = [fit_jod(np.tensordot(panel, wins, 1)) for panel in panels]
    assert pairs.scale(Comparisons.from_rows(rows), resamples=200, seed=5).resampled == pytest.approx(
        np.array(expected), abs=1e-4
    )


def test_the_order_of_the_rows_changes_no_interval():
    forwards, backwards = (
        analyse_pairs(Comparisons.from_rows(rows)).as_json() for rows in (simulated(), simulated()[::-1])
    )
    for item, figures in forwards["sources"]["s"].items():
        assert backwards["sources"]["s"][item] == pytest.approx(figures, abs=1e-6)


def test_a_disconnected_design_is_reported_and_never_scaled_across():
    rows = [(o, "s", a, b, float(o != "r")) for o in "opqr" for a, b in ("wx", "yz")]
    found = analyse_pairs(Comparisons.from_rows(rows))
    assert found.part_numbers == [1, 1, 2, 2]
    assert found.scales.score == pytest.approx([0.5, -0.5] * 2, abs=1e-5)
    assert any("disconnected" in note for note in found.notes)


def test_a_resample_without_the_only_link_is_drawn_again():
    rows = (
        [(o, "s", "x", "y", float(o != "r")) for o in "opqr"]
        + [("o", "s", "y", "z", 1)] * 3
        + [("o", "s", "y", "z", 0)]
    )
    resampled = pairs.scale(Comparisons.from_rows(rows)).resampled
    assert (resampled[:, 1] - resampled[:, 2]).min() > 0.9  # without o, z would sit at the mean


def test_one_observer_has_a_scale_but_no_interval():
    found = analyse_pairs(Comparisons.from_rows(simulated(1)))
    assert np.isfinite(found.scales.score).all()
    assert np.isnan(found.interval).all()


def test_a_contrary_observer_is_flagged_and_removed_only_when_asked():
    rows = [(o, s, a, b, 1 - won if o == "o03" else won) for o, s, a, b, won in simulated()]
    kept, screened = (analyse_pairs(Comparisons.from_rows(rows), screening_rule=rule) for rule in (None, "likelihood"))
    assert kept.panel.flagged[3]
    assert not kept.panel.rejected.any()
    assert "o03" in screened.panel.rejected_names
    assert np.ptp(screened.scales.score) > np.ptp(kept.scales.score)


def test_circular_triads_follow_kendalls_formula_and_a_side_is_noticed():
    random = np.random.default_rng(0)
    games = [(a, b) if random.random() < 0.5 else (b, a) for a in range(7) for b in range(a)]
    rows = [("left", "s", str(a), str(b), 1) for a, b in games]
    figures = analyse_pairs(Comparisons.from_rows(rows)).as_json()["observers"]["left"]
    wins = np.bincount([winner for winner, _ in games], minlength=7)
    assert (figures["circular_triads"], figures["triads"]) == (35 - (wins * (wins - 1)).sum() / 2, 35)
    assert (figures["chose_a"], figures["side_p"]) == pytest.approx((1, stats.binomtest(21, 21).pvalue))


def test_a_compared_reference_is_the_origin():
    votes = Comparisons.from_rows(simulated())
    centred, anchored = analyse_pairs(votes), analyse_pairs(replace(votes, references=frozenset({3})))
    assert anchored.scales.score == pytest.approx(centred.scales.score - centred.scales.score[3])
    assert [end[3] for end in anchored.interval] == [0, 0]
    assert anchored.opinion.scale is None
