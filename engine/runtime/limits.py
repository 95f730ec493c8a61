"""The stated limits, and checks of arguments against them."""

import operator
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError, LimitError
from cbfs.storage.manifest import Marker

MAX_BUDGET = 1 << 20
MAX_THREADS = 1024
MAX_LABEL_CLUSTERS = 1024
MAX_WEIGHTS = 4  # that are indexed: the header has room for only so many arrays
MAX_MARKER_BYTES = 1024
MAX_COUNT = 2**31 - 1  # of hops, results or searched vertices: no graph has more
MAX_EXACT_FLOAT32 = 2**24


def check_integer(name: str, value: Any, lowest: int, highest: int) -> int:
    """The value as an int, or an `InputError` that says what is allowed."""
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool) or not lowest <= number <= highest:
        raise InputError(f"{name} must be an integer from {lowest} to {highest}, not {value!r}")
    return number


def check_count(name: str, value: Any) -> int:
    """As `check_integer`, for an argument whose values all mean "everything" once they are large enough."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 0:
        raise InputError(f"{name} must be an integer, 0 or more, not {value!r}")
    return min(int(value), MAX_COUNT)


def check_flag(name: str, value: Any) -> bool:
    """Any text is true to Python, "no" included."""
    if isinstance(value, str) or getattr(value, "shape", None) or value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r:.80}")
    return bool(value)


def check_marker(marker: Any) -> Marker:
    if isinstance(marker, str) and len(marker.encode(errors="surrogatepass")) <= MAX_MARKER_BYTES:
        return str(marker)
    if isinstance(marker, int | np.integer) and not isinstance(marker, bool) and abs(int(marker)) < 2**256:
        return int(marker)
    if marker is not None:
        raise InputError(
            f"marker must be an integer or a string of at most {MAX_MARKER_BYTES} bytes, not {marker!r:.80}"
        )
    return None


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        allowed = f"{', '.join(map(repr, choices[:-1]))} or {choices[-1]!r}"
        raise InputError(f"{name} must be {allowed}, not {value!r}")
    return value


def check_not_rounded(distances: np.ndarray, vertex_count: int) -> None:
    may_be_rounded = vertex_count > MAX_EXACT_FLOAT32 and distances.dtype == np.float32
    if may_be_rounded and np.any((distances >= MAX_EXACT_FLOAT32) & (distances != np.inf)):
        raise LimitError(
            f"a float32 array cannot hold {MAX_EXACT_FLOAT32} hops or more; ask for single pairs"
        )
