"""What commands tell the user on stderr."""

import sys

from cbfs.escaping import escape_controls


def say(message: str) -> None:
    """Print one line on stderr. Names and paths in it cannot drive the terminal."""
    print(escape_controls(message), file=sys.stderr, flush=True)
