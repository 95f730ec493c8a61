"""What a field looks like."""

import re

_INTEGER = re.compile(r"-?[0-9]+(\.0)?")
_RULE = re.compile(r"[:+]?[-=]{2}[-=+:|]*")
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def is_integer(word: str) -> bool:
    return _INTEGER.fullmatch(word) is not None


def is_number(word: str) -> bool:
    return len(word) < 100 and _NUMBER.fullmatch(word) is not None


def is_figure(word: str) -> bool:
    """Whether a word is a number, a date or the like."""
    return is_number(word) or (word[:1].isdigit() and sum(map(str.isalpha, word)) <= 2)


def is_rule(word: str) -> bool:
    """Whether a word is a piece of the line that Markdown and SQL shells draw under a header."""
    return _RULE.fullmatch(word) is not None
