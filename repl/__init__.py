"""The interactive shell.

A line passes from `lexer` through `executor` to one of `commands`, whose `Result` goes through `modes`
to the `console`. Only `prompt` and `editor` know of prompt_toolkit.
"""
