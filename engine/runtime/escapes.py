"""Keeping names plain text on a terminal and in a spreadsheet."""

import re

# RE2 has no look-ahead, so "a sign that no number follows" is spelled out.
_SIGNED_NON_NUMBER = r"[+-](?:[eE]|[0-9.]*[^0-9.eE]|[0-9.]+[eE](?:[^0-9+-]|[+-][^0-9]|[+-]?[0-9]+[^0-9]))"
_CALL = r"@[^(|!=+]*[(|!=+]"

#: Matches names that a spreadsheet would run, in `re` and in RE2. It also matches them behind
#: apostrophes, so that guarding never gives two names one spelling.
FORMULA = rf"^'*(?:[\t\r]|[ \n]*(?:[=＝]|{_SIGNED_NON_NUMBER}|{_CALL}))"

_FORMULA = re.compile(FORMULA)
# C0 and C1 controls, line separators, the marks that reorder text, and lone surrogates.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def escape_controls(text: str) -> str:
    r"""Spell out the characters that a terminal would obey.

    >>> print(escape_controls("red\x1b[31m\n"))
    red\x1b[31m\n
    """
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def guard_formula(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run as a formula.

    >>> [guard_formula(name) for name in ("=1+1", "@alice", "-5")]
    ["'=1+1", '@alice', '-5']
    """
    return "'" + name if _FORMULA.match(name) else name
