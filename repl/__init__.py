"""The interactive shell.

A line passes from `lexer` through `executor` to one of `commands`, whose `Result` goes through `rendering`
to the `console`. Only `prompt` and `editing` know of prompt_toolkit.
"""

from . import commands  # noqa: F401  (they register themselves)
