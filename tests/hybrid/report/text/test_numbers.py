import numpy as np
import pytest

from hybrid.report.text.numbers import duration, percent, rounded, value_and_bound


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (15188.199999999997, "15,188.2"),
        (4922510099.56, "4,922,510,100"),
        (0.1 + 0.2, "0.3"),
        (5800.0, "5,800"),
        (999.9999, "1,000"),
        (-0.0, "0"),
        (-1234.5, "-1,234.5"),
        (0.000123456789, "0.000123457"),
        (3.5e-12, "3.5e-12"),
        (123456789012345.6, "1.23457e+14"),
        (1.5e300, "1.5e+300"),
    ],
)
def test_a_total_has_separators_and_six_digits(value, text):
    assert rounded(value, 6) == text


def test_rounding_keeps_every_digit_before_the_point():
    assert [rounded(value) for value in (1234567.8, 12.3456, 999.99)] == ["1,234,568", "12.35", "1,000"]
    assert duration(1234.56) == "1,234.6 s"


def test_rounding_down_ignores_floating_point_noise():
    assert [rounded(value, down=True) for value in (12.3499, 0.7 + 0.1, 1999.9)] == ["12.34", "0.8", "1,999"]


def test_a_small_gap_never_reads_as_none_nor_most_as_all():
    shares = (0, 2e-7, 0.0123456, 0.9996, 1 - 1e-16)
    assert [percent(share) for share in shares] == ["0%", "0.00002%", "1.23%", "99.96%", "100%"]


def test_a_proved_bound_reads_as_the_value_even_across_a_rounding_step():
    assert value_and_bound(100.00050001, 100.00049999, proved=True, least=6) == ("100.001", "100.001")


@pytest.mark.parametrize("gap", [1.01e-9, 1e-7, 1e-4, 0.3, 1])
def test_an_unproved_bound_reads_lower_than_the_value_and_stays_true(gap):
    for value in [*10 ** np.random.default_rng(0).uniform(-20, 20, 100), 1e-6, 1.0, 1e13]:
        texts = value_and_bound(value, value * (1 - gap), proved=False, least=4)
        shown, bound = (float(text.replace(",", "")) for text in texts)
        assert shown == pytest.approx(value, rel=1e-3, abs=0)
        assert bound < shown
        assert bound <= value * (1 - gap) * (1 + 1e-12)
