import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import spearmanr
from skimage import data

import metrics
from metrics import jnd
from tests.metrics.jnd import plain

SCORES = {"dctune": "watson", "jnd_zhang": "zhang", "jnd_wei": "wei"}
CAMERA = data.camera()


def noisy(image, seed=0):
    return np.clip(image + np.random.default_rng(seed).normal(0, 5, image.shape), 0, 255).astype(np.uint8)


@pytest.mark.parametrize("name", SCORES)
@settings(max_examples=10)
@given(height=st.integers(8, 70), width=st.integers(8, 70), corner=st.integers(0, 400))
def test_scores_follow_the_equations_at_any_size(name, height, width, corner):
    reference = CAMERA[corner : corner + height, corner : corner + width]
    distorted = noisy(reference, corner)
    assert metrics.score(name, reference, distorted) == pytest.approx(
        plain.score(SCORES[name], reference, distorted), rel=1e-3
    )


@pytest.mark.parametrize("name", ["dctune", "jnd_zhang"])
def test_a_score_does_not_grow_with_the_image(name):
    reference, distorted = CAMERA[:128, :128], noisy(CAMERA[:128, :128])
    tiled = metrics.score(name, np.tile(reference, (3, 2)), np.tile(distorted, (3, 2)))
    assert tiled == pytest.approx(metrics.score(name, reference, distorted), rel=1e-5)


def test_one_grey_level_on_mid_grey_is_eight_over_the_dc_threshold():
    grey = np.full((16, 16), 128, np.uint8)
    expected = 8 / jnd.base_thresholds("watson_table", jnd.Viewing())[0, 0]
    assert metrics.score("dctune", grey, grey + 1, base="watson_table") == pytest.approx(expected)


@pytest.mark.parametrize("name", SCORES)
def test_identical_and_black_images_have_defined_scores(name):
    black = np.zeros((16, 16), np.uint8)
    assert metrics.score(name, black, black) == metrics.score(name, CAMERA, CAMERA) == 0
    assert 0 < metrics.score(name, black, black + 255) < np.inf


@pytest.mark.parametrize("name", SCORES)
def test_the_map_shows_the_damaged_block_alone(name):
    reference = CAMERA[:44, :50]
    distorted = reference.copy()
    distorted[16:24, 8:16] -= 20
    found = metrics.quality_map(name, reference, distorted)
    assert np.array_equal(found > 0, distorted != reference)
    assert np.isnan(found[40:]).all()


def test_foveal_pooling_is_not_diluted_by_an_undamaged_surround():
    reference = np.full((256, 256), 128, np.uint8)
    distorted = reference.copy()
    distorted[64:128, 64:128] += 4
    assert metrics.score("dctune", reference, distorted, foveal_pooling=True) == pytest.approx(
        metrics.score("dctune", reference, reference + 4)
    )


def test_the_scores_rank_one_photographs_jpegs_as_people_did(shared_data):
    with (shared_data / "live" / "manifest.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "jpeg" in row["distorted"] and "bikes" in row["reference"]]
    reference = metrics.as_picture(shared_data / "live" / rows[0]["reference"])
    for name in SCORES:
        scores = [metrics.score(name, reference, shared_data / "live" / row["distorted"]) for row in rows]
        assert spearmanr(scores, [float(row["dmos"]) for row in rows]).statistic > 0.9
