import numpy as np
import pytest

from metrics.errors import ParameterError
from metrics.jnd import CSFS, Viewing, base_thresholds, subband_weights
from metrics.jnd.base import ahumada_peterson, chroma_thresholds
from metrics.jnd.conversion import CHOU_GEOMETRY
from metrics.jnd.viewing import VIEWING
from metrics.parameters import resolve

# Tan and Gan's eq. 3.20, with its misprint at (7, 4) put right.
PRINTED_WEIGHTS = [
    [78, 51, 51, 61, 81, 115, 169, 257],
    [55, 50, 53, 64, 85, 119, 175, 265],
    [49, 51, 56, 69, 92, 128, 187, 282],
    [52, 55, 63, 78, 103, 143, 207, 311],
    [60, 64, 74, 91, 120, 165, 237, 352],
    [73, 78, 90, 111, 144, 196, 279, 410],
    [93, 99, 113, 138, 178, 240, 337, 490],
    [121, 129, 147, 177, 225, 300, 417, 599],
]


def viewing(**options):
    return Viewing.from_options(resolve("test", VIEWING, options))


def test_ahumada_peterson_gives_the_thresholds_of_zhangs_program():
    expected = [
        [5.072, 5.072, 2.009, 2.011, 2.565, 3.560, 5.092, 7.341],
        [5.072, 3.250, 1.835, 1.711, 2.066, 2.770, 3.874, 5.500],
        [7.341, 5.500, 6.473, 8.222, 10.861, 14.432, 18.913, 24.324],
    ]
    assert base_thresholds("ahumada_peterson", Viewing(1 / 0.0298, 65))[[0, 1, 7]] == pytest.approx(
        np.array(expected), abs=6e-4
    )


@pytest.mark.parametrize("level", [2, 13, 100, 1000])
def test_ahumada_peterson_agrees_with_the_constants_that_the_book_multiplies_out(level):
    least = 0.0263 * level**0.649 if level <= 13.45 else 0.0106 * level
    best, steepness = (2.401 * level**0.182, 2.0891 * level**0.0706) if level <= 300 else (6.78, 3.125)
    expected = 0.25 * least * 10 ** (steepness * np.log10(6 / best) ** 2) * 256 / (130 * np.sqrt(1 / 8 * 2 / 8))
    assert ahumada_peterson(Viewing(), level)[0, 3] == pytest.approx(expected, rel=0.006)


def test_wei_ngan_gives_the_thresholds_of_the_public_programs():
    table = base_thresholds("wei_ngan", Viewing())
    assert table[0] == pytest.approx([1.504, 1.308, 1.641, 2.093, 2.701, 3.521, 4.627, 6.124], abs=6e-4)
    assert table[7, 7] == pytest.approx(16.771, abs=6e-4)


def test_watsons_table_is_as_printed_and_follows_its_parabola_at_half_the_pixel_size():
    table = base_thresholds("watson_table", Viewing())
    assert table[3] == pytest.approx([1.66, 1.52, 2.59, 3.77, 4.55, 5.30, 6.28, 7.60])
    finer = base_thresholds("watson_table", Viewing(64))
    assert finer[1:4, 1:4] == pytest.approx(table[2::2, 2::2], rel=0.01)


def test_chroma_thresholds_are_half_of_petersons_steps_at_each_real_frequency():
    full = chroma_thresholds(0, "ahumada_peterson", Viewing())
    assert 2 * full[1] == pytest.approx([49, 110, 101, 114, 144, 188, 245, 319])
    assert chroma_thresholds(0, "ahumada_peterson", Viewing(), subsampling=2)[::2, ::2] == pytest.approx(full[:4, :4])


@pytest.mark.parametrize(
    ("name", "true_peak", "peak_on_the_grid"),
    [
        ("mannos_sakrison", 7.89, 6.72),
        ("nill", 5.11, 6.72),
        ("ngan", 3.00, 3.36),
        ("chitprasert_rao", 3.60, 3.36),
        ("wei_ngan", 0, 0),
        ("mannos_sakrison_weighted", None, 10.08),
    ],
)
def test_each_csf_peaks_where_the_book_says(name, true_peak, peak_on_the_grid):
    grid, fine = Viewing(53.76).frequencies[0], np.arange(0, 20, 0.001)
    assert grid[CSFS[name](grid).argmax()] == pytest.approx(peak_on_the_grid)
    assert true_peak is None or fine[CSFS[name](fine).argmax()] == pytest.approx(true_peak, abs=0.006)


def test_subband_weights_are_the_printed_ones_in_chous_geometry():
    assert subband_weights(*CHOU_GEOMETRY) == pytest.approx(np.array(PRINTED_WEIGHTS) / 1e4, abs=7e-5)


def test_distance_and_pitch_give_the_resolution_of_the_dctex_papers_display():
    assert viewing(distance_mm=900, pixel_pitch_mm=0.294).pixels_per_degree == pytest.approx(53.43, abs=0.005)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"distance_mm": 600}, "give both"),
        ({"distance_mm": 600, "pixel_pitch_mm": 0.3, "pixels_per_degree": 60}, "either"),
        ({"distance_mm": 6, "pixel_pitch_mm": 0.3}, "from 4 to 300"),
    ],
)
def test_viewing_conditions_that_do_not_add_up_are_refused(options, cause):
    with pytest.raises(ParameterError, match=cause):
        viewing(**options)
