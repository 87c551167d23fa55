import pytest

from hybrid.report.numbers import exact, percent, rounded


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (15188.199999999997, "15188.2"),
        (2848268129.7145104, "2848268129.71"),
        (0.1 + 0.2, "0.3"),
        (5800.0, "5800"),
        (0.0, "0"),
        (0.000123456, "0.000123456"),
        (3.5e-12, "3.5e-12"),
        (20000000.0, "20000000"),
        (123456789012345.6, "123456789012346"),
        (1.5e300, "1.5e+300"),
    ],
)
def test_objectives_have_no_noise_or_separators(value, text):
    assert exact(value) == text


def test_rounding_keeps_every_digit_before_the_point():
    assert [rounded(value, grouped=True) for value in (1234567.8, 12.3456, 999.99)] == [
        "1,234,568",
        "12.35",
        "1,000",
    ]


def test_a_small_gap_never_reads_as_none():
    assert [percent(share) for share in (0, 2e-7, 0.0123456, 1)] == ["0%", "0.00002%", "1.23%", "100%"]
