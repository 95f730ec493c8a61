import pytest

from cbfs.runtime.units import counted, duration, human_size, parse_quantity, percent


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
    assert list(map(human_size, [1, 999, 999_700, 77_612_000])) == [
        "1 byte",
        "999 bytes",
        "1.0 MB",
        "77.6 MB",
    ]
    assert [duration(s) for s in (3.2e-7, 0.09996, 1234.5)] == ["320 ns", "100 ms", "1,234 s"]


def test_rounding_never_turns_some_into_none_or_all():
    assert list(map(percent, [0, 1e-6, 0.999999, 1])) == ["0.00%", "<0.01%", ">99.99%", "100.00%"]


def test_plurals():
    assert [counted(1, "vertex"), counted(0, "vertex"), counted(1200, "arc")] == [
        "1 vertex",
        "0 vertices",
        "1,200 arcs",
    ]
