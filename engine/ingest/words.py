"""What a cell looks like."""

import re
from collections.abc import Callable

# An integer as R (1e+05) and printf (1.000000e+05, 12.000000) write floats. Six digits before an exponent,
# as in Excel's 1.23457E+11, have usually been rounded, and 1.000 may be a thousand.
FLOAT_SPELLING = r"-?(?:[0-9](?:\.[0-9]{1,4}|\.[0-9]{6,})?[eE]\+[0-9]{2}|(?:0|[1-9][0-9]*)\.(?:00|0{4,}))"
_FLOAT_SPELLING = re.compile(FLOAT_SPELLING)
_INTEGER = re.compile(r"-?[0-9]{1,99}(\.0)?")
THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,'\s][0-9]{3}){1,5}")


def spelled_like(pattern: str) -> Callable[[str], bool]:
    match = re.compile(pattern).fullmatch
    return lambda word: match(word) is not None


is_number = spelled_like(r"(?!.{100})[+-]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# How some program writes a missing value. Among names it may be a name.
is_missing = spelled_like(r"(?i)|n[./]?a\.?|-?nan|<na>|null|none|nil|\\N|[-–?.]|#(N/A|[A-Z/0]+[!?])")
is_date = spelled_like(
    r"([0-9]{4}([-/])[0-9]{1,2}\2[0-9]{1,2}|[0-9]{1,2}([-/.])[0-9]{1,2}\3(19|20)[0-9]{2})([ T][0-9].*)?"
    r"|[0-9]{1,2}/[0-9]{1,2}/[0-9]{2}( [0-9].*)?|[0-9]{1,2}:[0-9]{2}(:[0-9.]{2,12})?"
    r"|([0-9]{1,2}[ -][A-Z][a-z]{2,8}|[A-Z][a-z]{2,8} [0-9]{1,2},?)[ -](19|20)[0-9]{2}"
)
# What Markdown and SQL shells draw under a header, and what they put below a table.
is_rule = spelled_like(r"[:+]?[-=]{2}[-=+:|]*")
is_footer = spelled_like(r"\([0-9]+ rows?( affected)?\)|[0-9]+ rows? in set .*|\+-[-+]+\+|```")


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 100


def as_integer(word: str) -> int | None:
    if is_count(word) or _INTEGER.fullmatch(word):
        return int(word.removesuffix(".0"))
    return int(float(word)) if _FLOAT_SPELLING.fullmatch(word) and float(word).is_integer() else None


def is_integer(word: str) -> bool:
    return as_integer(word) is not None


def is_figure(word: str) -> bool:
    """Whether a word is a number, a date or the like."""
    return is_number(word) or (word[:1].isdigit() and sum(map(str.isalpha, word)) <= 2)


def is_entry(word: str) -> bool:
    """Whether a word could be a cell of a matrix."""
    return is_number(word) or is_missing(word) or word.lower() in ("true", "false")
