import json
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from experiments.stats import AnalysisError, bd_rate, mappings, rate_at, savings, significance
from experiments.stats.accuracy import Resamples
from experiments.stats.opinion import Opinion
from experiments.stats.validation import validate
from experiments.tables import csv_bytes

SEEDS = st.integers(0, 10_000)


def study(seed=0, sources=20):
    random = np.random.default_rng(seed)
    source = np.repeat(np.arange(sources), 5)
    quality = random.uniform(1, 5, len(source)).round(1)
    good, poor = (quality + random.normal(0, noise, len(source)) for noise in (0.3, 1.2))
    spread = np.full(len(source), 0.2)
    return Opinion("mos", quality, sd=spread, n=spread * 0 + 16, source=source), {"poor": poor.round(1), "good": good}


def test_the_figures_are_those_of_their_definitions():
    opinion, scores = study()
    result = validate(opinion, scores)
    metric, mos, x = result.metrics[1], opinion.score, scores["poor"]
    error = np.abs(metric.mapping(x) - mos)
    gaps = np.array([(mos[i] - mos[j], x[i] - x[j]) for i, j in combinations(range(100), 2)])
    differ = np.abs(gaps[:, 0]) / np.hypot(0.05, 0.05) > 2
    wins = stats.mannwhitneyu(np.abs(gaps[differ, 1]), np.abs(gaps[~differ, 1])).statistic
    assert metric.figures == pytest.approx(
        {
            "srocc": stats.spearmanr(x, mos)[0],
            "krocc": stats.kendalltau(x, mos)[0],
            "plcc": stats.pearsonr(metric.mapping(x), mos)[0],
            "rmse": np.sqrt(np.mean(error**2)),
            "mae": error.mean(),
            "outlier_ratio": np.mean(error > 0.4),
            "rmse_star": np.sqrt((np.maximum(0, error - 1.96 * 0.05) ** 2).sum() / 95),
            "auc": wins / differ.sum() / (~differ).sum(),
            "correct": np.mean(gaps[differ, 0] * gaps[differ, 1] > 0),
        }
    )


def test_the_weighted_bootstrap_equals_resampling_whole_sources():
    opinion, scores = study(sources=8)
    metric = validate(opinion, {"poor": scores["poor"]}, seed=3).metrics[0]
    for number, counts in enumerate(Resamples.draw(opinion.source, 3).counts.T[:15].astype(int)):
        rows = np.repeat(np.arange(40), counts[opinion.source])
        x, y = scores["poor"][rows], opinion.score[rows]
        expected = stats.spearmanr(x, y)[0], stats.kendalltau(x, y)[0], stats.pearsonr(metric.mapping(x), y)[0]
        assert [metric.resampled[name][number] for name in ("srocc", "krocc", "plcc")] == pytest.approx(expected)


def test_a_better_metric_is_significantly_so_and_a_twin_is_not():
    opinion, scores = study()
    scores["twin"] = np.where(np.arange(100) < 10, np.nan, -3 * scores["good"])
    tests = {frozenset((d.first, d.second)): d for d in validate(opinion, scores).differences}
    assert max(tests[frozenset(("good", "poor"))].srocc_p, tests[frozenset(("good", "poor"))].f_test_p) < 0.001
    assert (tests[frozenset(("good", "twin"))].srocc, tests[frozenset(("good", "twin"))].srocc_p) == (0, 1)


def test_equal_metrics_are_called_different_about_one_time_in_twenty():
    def p_value(seed):
        opinion, _ = study(seed)
        random = np.random.default_rng([seed, 1])
        scores = {
            name: opinion.score + random.normal(0, 0.5, 20)[opinion.source] + random.normal(0, 0.3, 100)
            for name in "ab"
        }
        return (
            validate(Opinion("mos", opinion.score, source=opinion.source), scores, mapping="none")
            .differences[0]
            .srocc_p
        )

    assert 1 <= sum(p_value(seed) < 0.05 for seed in range(100)) <= 11


def test_holm_adjusts_as_in_the_textbook():
    adjusted = significance.holm(np.array([0.01, 0.04, np.nan, 0.03, 0.005]))
    assert adjusted == pytest.approx([0.03, 0.06, np.nan, 0.06, 0.02], nan_ok=True)


@given(SEEDS, st.integers(3, 40), st.sampled_from(["logistic5", "logistic4", "cubic"]))
def test_any_fit_is_monotonic_and_no_worse_than_a_line(seed, size, name):
    random = np.random.default_rng(seed)
    x = random.lognormal(0, 1, size)
    y = np.sin(2 * x) + random.normal(0, 0.3, size)
    curve = mappings.fit(x, y, name)
    steps = np.diff(curve(np.linspace(x.min(), x.max(), 500)))
    assert steps.min() > -1e-9 or steps.max() < 1e-9
    assert np.sum((curve(x) - y) ** 2) <= 1.001 * np.sum((np.polyval(np.polyfit(x, y, 1), x) - y) ** 2) + 1e-9


def test_the_cubic_is_the_best_that_a_general_solver_finds():
    x = np.linspace(-1, 1, 40)
    y = np.sin(3 * x) + x**2
    rising = {"type": "ineq", "fun": lambda b: np.polyval(np.polyder(b), np.linspace(-1, 1, 400))}
    best = optimize.minimize(lambda b: np.sum((np.polyval(b, x) - y) ** 2), [0, 0, 1, 0], constraints=rising)
    assert np.sum((mappings.fit(x, y, "cubic")(x) - y) ** 2) == pytest.approx(best.fun, rel=1e-4)


def test_few_points_get_a_simpler_mapping_and_an_infinite_score_ranks_first():
    result = validate(Opinion("mos", np.arange(6.0)), {"psnr": np.array([20, 22, 27, 30, 31, np.inf])})
    (metric,) = result.metrics
    assert (metric.figures["srocc"], metric.n, metric.infinite, metric.mapping.name) == (
        pytest.approx(1),
        6,
        1,
        "linear",
    )
    assert any("too few points for logistic5" in note for note in result.notes)
    assert "standard deviation" in metric.omitted["outlier_ratio"]


@pytest.fixture
def correlate(cli, tmp_path):
    def run(header, rows, *options):
        (tmp_path / "table.csv").write_bytes(csv_bytes(header, rows))
        with pytest.warns(UserWarning):
            return json.loads(cli("correlate", tmp_path / "table.csv", "--json", *options).out)

    return run


def test_positive_means_agreement_whichever_way_metric_and_opinion_run(correlate):
    rows = [(10 * n, 40 - n, n**2, n) for n in range(8)]
    found = correlate(["dmos", "PSNR", "mse", "mine"], rows)["metrics"]
    assert {name: metric["srocc"] for name, metric in found.items()} == pytest.approx({"PSNR": 1, "mse": 1, "mine": -1})
    stated = correlate(["dmos", "PSNR", "mse", "mine"], rows, "--lower-is-better", "mine")
    assert stated["metrics"]["mine"]["krocc"] == pytest.approx(1)


def test_zero_mean_scales_are_correlated_within_sources_and_anchored_ones_like_mos(correlate):
    rows = [("a", -1, 20), ("a", 0, 21), ("a", 1, 22), ("b", -1, 41), ("b", 0, 40), ("b", 1, 42)]
    within = correlate(["source", "jod", "psnr"], rows)["metrics"]["psnr"]
    assert within["srocc"] == pytest.approx(np.tanh(np.arctanh([0.99, 0.5]).mean()))
    assert (within["rmse"], within["mae"]) == (None, None)
    anchored = correlate(["source", "jod", "psnr"], [(s, jod - 1, x) for s, jod, x in rows])["metrics"]["psnr"]
    assert anchored["srocc"] == pytest.approx(stats.spearmanr(*list(zip(*rows, strict=True))[1:])[0])
    assert anchored["rmse"] > 0


def test_bd_rate_is_close_to_bjontegaards_cubic_on_smooth_curves():
    rates, anchor, tested = (
        np.array([0.25, 0.5, 1, 2]),
        np.array([28, 31.2, 34.9, 39]),
        np.array([28.9, 32, 35.4, 39.2]),
    )
    areas = [np.diff(np.polyval(np.polyint(np.polyfit(q, np.log(rates), 3)), [28.9, 39]))[0] for q in (anchor, tested)]
    expected = 100 * np.expm1((areas[1] - areas[0]) / (39 - 28.9))
    assert bd_rate(rates, anchor, rates, tested) == pytest.approx(expected, abs=0.1)
    assert bd_rate(rates, -anchor, 0.8 * rates[::-1], -anchor[::-1], higher_is_better=False) == pytest.approx(-20)


def test_nothing_is_extrapolated_and_a_dip_is_pooled():
    assert rate_at([0.25, 1], [2, 4], 3) == pytest.approx(0.5)
    assert rate_at([0.25, 1], [2, 4], 4.1) is None
    assert rate_at([0.25, 0.5, 2, 4], [2, 3.2, 2.8, 4], 3) == pytest.approx(1)
    with pytest.raises(AnalysisError, match="share no range"):
        bd_rate([1, 2], [1, 2], [1, 2], [3, 4])
    found = savings.saving((np.array([1, 2]), np.array([3, 4])), (np.array([1, 2]), np.array([1, 2])), 3.5)
    assert np.isnan([found.change, found.bd_rate]).all()
    assert len(found.remarks) == 2


@pytest.mark.parametrize(("top", "uncertainty", "given"), [(4.02, 0, False), (4.4, 0, True), (4.4, 0.5, False)])
def test_a_sliver_of_shared_quality_gives_no_bd_rate(top, uncertainty, given):
    rates = np.array([1, 2])
    found = savings.saving((rates, np.array([3, top])), (rates, np.array([4, 4.8])), 3.5, uncertainty)
    assert np.isfinite(found.bd_rate) == given
    assert any("too narrow" in remark for remark in found.remarks) != given


def test_halves_that_disagree_are_not_passed_off_as_zero():
    from experiments.stats.reliability import ceiling

    assert ceiling(np.array([[[1.0, 2, 3, 4]], [[4.0, 3, 1, 2]]])).srocc == pytest.approx(-0.8)
