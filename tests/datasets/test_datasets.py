import pytest

import lindleystats as ls


def test_sizes_and_sums_are_the_published_ones():
    hours, repairs = ls.datasets.air_conditioning(), ls.datasets.repair_times()
    assert (hours.size, hours.sum()) == (188, 17310)
    assert (repairs.size, repairs.sum()) == (46, pytest.approx(165.9))


def test_exponential_rates_are_the_published_ones():
    weeks = ls.datasets.leukaemia()
    assert [1 / group.mean() for group in weeks] == pytest.approx([0.01600, 0.05574], abs=1e-5)
    fluid = ls.datasets.insulating_fluid()
    assert [1 / part.mean() for part in fluid] == pytest.approx([0.0243, 0.0680, 0.1427], abs=1e-4)


def test_a_caller_cannot_spoil_the_data():
    ls.datasets.repair_times()[:] = 0
    assert ls.datasets.repair_times().min() == 0.2
