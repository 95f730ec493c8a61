"""What a mistyped or half-typed word may stand for. Completion never reads all the names."""

import difflib
import re
import string
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING
from urllib.parse import quote as percent_encode

from cbfs.runtime.units import either

from .lexer import quote

if TYPE_CHECKING:
    from cbfs import Database

_MOST_SUGGESTIONS = 3
_LONGEST_CORRECTED = 80
_NAMES_PER_PREFIX = 30
_MOST_MATCHES_WEIGHED = 10_000
_LIKENESS, _LIKENESS_MARGIN = 0.6, 0.1
_KEYS = string.ascii_letters + string.digits + " _-."


def did_you_mean(guesses: Iterable[object], otherwise: str) -> str:
    spelled = [quote(guess) for guess in guesses]
    return f"did you mean {either(spelled)}?" if spelled else otherwise


def closest(word: str, candidates: Iterable[str]) -> list[str]:
    """The few candidates most like the word, whatever their case; best first."""
    matcher, likeness = difflib.SequenceMatcher(b=word.casefold()[:_LONGEST_CORRECTED]), {}
    for candidate in set(candidates):
        folded = candidate.casefold()[:_LONGEST_CORRECTED]
        matcher.set_seq1(folded)
        is_swap = sorted(folded) == sorted(word.casefold())  # difflib underrates these in short words
        likeness[candidate] = max(matcher.ratio(), 0.85 * is_swap)
    least = max(_LIKENESS, max(likeness.values(), default=0) - _LIKENESS_MARGIN)
    good = [candidate for candidate in likeness if likeness[candidate] >= least]
    return sorted(good, key=lambda candidate: (-likeness[candidate], candidate))[:_MOST_SUGGESTIONS]


def similar_vertices(db: "Database", name: str, *, integers: bool) -> list[str]:
    if len(name) > _LONGEST_CORRECTED:
        return []
    trimmed = name.strip(string.whitespace + ",;()[]")
    if integers:  # a number that is one digit away is no more likely than any other
        plain = re.sub(",(?=[0-9]{3})", "", trimmed).lstrip("+0")
        return [number for number in (trimmed, plain) if number in db][:1]
    spellings = _spellings(trimmed)
    if respelled := [spelling for spelling in spellings if spelling in db]:
        return respelled[:_MOST_SUGGESTIONS]
    near = {typo for spelling in spellings for typo in _one_slip_from(spelling) if typo in db}
    begun = list(map(str, vertices_starting(db, name, _MOST_SUGGESTIONS)))
    if not near and (longer := _names_containing(db, trimmed)):
        return list(dict.fromkeys(longer + begun))[:_MOST_SUGGESTIONS]
    for prefix in {spelling[:length] for spelling in spellings for length in range(1, len(spelling) + 1)}:
        near.update(map(str, db.find(prefix, _NAMES_PER_PREFIX)))
    return closest(name, near) or begun


def vertices_starting(db: "Database", prefix: str, limit: int) -> list[int | str]:
    """The ids that start with the prefix as it is typed, then with its other likely spellings."""
    found = (vertex for spelling in _spellings(prefix) for vertex in db.find(spelling, limit))
    return list(dict.fromkeys(found))[:limit]


def _names_containing(db: "Database", part: str) -> list[str]:
    """The shortest few in which a later word starts with `part`, as a surname does."""
    if not part:
        return []
    pattern = re.compile(r"[\W_]" + "[ _]".join(map(re.escape, re.split("[ _]", part))), re.IGNORECASE)
    matches = map(str, db.find(part, _MOST_MATCHES_WEIGHED, anywhere=True))
    return sorted(filter(pattern.search, matches), key=len)[:_MOST_SUGGESTIONS]


def _spellings(name: str) -> list[str]:
    """The name itself, then in other cases, with underscores for spaces or the reverse, and as in a URL."""
    cased = [name, name[:1].upper() + name[1:], name.capitalize(), name.title(), name.lower(), name.upper()]
    spaced = [form.replace(old, new) for old, new in ("  ", " _", "_ ") for form in cased]
    encoded = [percent_encode(form.replace(" ", "_"), errors="replace") for form in cased]
    return list(dict.fromkeys(spaced + encoded))


def _one_slip_from(name: str) -> Iterator[str]:
    for cut in range(len(name) + 1):
        head, tail = name[:cut], name[cut:]
        yield head + tail[1:]
        yield head + tail[1:2] + tail[:1] + tail[2:]
        for key in _KEYS:
            yield head + key + tail
            yield head + key + tail[1:]
