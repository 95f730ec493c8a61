import pytest

from cbfs.tools.units import duration, parse_quantity, size


@pytest.mark.parametrize(
    ("text", "count", "byte_count"),
    [
        ("2500", 2500, 2500),
        ("10M", 10**7, 10**7),
        ("1e6", 10**6, 10**6),
        ("4.1m", 4_100_000, 4_100_000),
        ("1_000", 1000, 1000),
        ("20,000,000", 2 * 10**7, 2 * 10**7),
        ("1,500GB", None, None),
        ("800 MB", None, 8 * 10**8),
        ("1.5GiB", None, 3 * 2**29),
        ("-1", None, None),
        ("", None, None),
        ("8 gigs", None, None),
    ],
)
def test_quantities(text, count, byte_count):
    assert parse_quantity(text) == count
    assert parse_quantity(text, of_bytes=True) == byte_count


def test_rounding_moves_to_the_next_unit():
    assert [size(n) for n in (0, 999, 999_700, 77_612_000)] == ["0 bytes", "999 bytes", "1 MB", "77.6 MB"]
    assert [duration(s) for s in (3.2e-7, 0.09996, 1234.5)] == ["320 ns", "100 ms", "1,234 s"]
