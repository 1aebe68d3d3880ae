import numpy as np
import pytest

from metrics.jnd.cortex import cortex_filters, dct_overlap, fan, mesa


def test_a_mesa_falls_from_one_through_a_half_to_zero():
    assert mesa([0, 1 / 3, 1 / 2, 2 / 3, 1], 0.5) == pytest.approx([1, 1, 0.5, 0, 0])


def test_the_fans_sum_to_one_and_each_peaks_at_its_own_angle():
    angles = np.linspace(-180, 180, 721)
    assert sum(fan(index, angles) for index in range(6)) == pytest.approx(1, abs=1e-14)
    assert [fan(index, 30 * index - 90) for index in range(6)] == pytest.approx([1] * 6)


def test_the_filters_add_up_to_the_widest_mesa():
    vertical, horizontal = np.meshgrid(*[np.linspace(-1, 1, 257)] * 2)
    filters = cortex_filters(vertical, horizontal)
    assert len(filters) == 31
    assert filters.min() >= -1e-12
    assert filters.sum(axis=0) == pytest.approx(mesa(np.hypot(vertical, horizontal), 1))


def test_no_sub_bin_is_counted_twice_and_a_coefficient_falls_in_the_band_of_its_frequency():
    overlap = dct_overlap(sub_bins=8)
    assert overlap.sum(axis=0)[:3, :3] == pytest.approx(64)
    assert divmod(overlap[:, 0, 6].argmax(), 6) == (0, 3)  # the finest ring, at 0 degrees
    assert divmod(overlap[:, 6, 0].argmax(), 6) == (0, 0)
    assert overlap[:, 0, 2].argmax() // 6 == 1
