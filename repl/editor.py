"""The line editor: prompt_toolkit, set up with our completion, colours, history and status bar."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.application import get_app
from prompt_toolkit.auto_suggest import AutoSuggestFromHistory
from prompt_toolkit.buffer import CompletionState
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.styles import Style

from cbfs.escaping import escape_controls
from cbfs.export import summary

from . import completer, registry
from .screen import cells
from .shell import Shell

_MENU_LINES = 6
_COLOURS = {
    "prompt": "ansicyan bold",
    "command": "bold",
    "vertex": "ansigreen",
    "value": "ansimagenta",
    "wrong": "ansired",
    "comment": "ansibrightblack",
    "rprompt": "ansibrightblack",
}


def editor(shell: Shell) -> PromptSession[str]:
    colour = shell.console.colour
    return PromptSession(
        [("class:prompt", "cbfs> ")],
        completer=_Completer(shell),
        lexer=_Highlighter(shell) if colour else None,
        history=_history(shell),
        auto_suggest=AutoSuggestFromHistory(),
        bottom_toolbar=lambda: status(shell, get_app().output.get_size().columns),
        rprompt=_usage_hint,
        key_bindings=_keys(),
        style=Style.from_dict(_COLOURS if colour else {"auto-suggestion": "underline"}),
        color_depth=None if colour else ColorDepth.MONOCHROME,
        reserve_space_for_menu=_MENU_LINES,
        enable_suspend=True,
    )


def status(shell: Shell, width: int) -> str:
    """The database and the settings. On a narrow screen the least needed parts go."""
    console, info = shell.console, shell.info
    name = shell.path.name + ("" if info["file"] else " (in memory)")
    size, mode = summary.size_of(info), console.mode
    redirection = f"> {console.file.name}" if console.file else ""
    tests = " ".join([*shell.tests.where, *shell.tests.where_vertex])
    settings = [tests and f"where {tests}", f"weight {shell.weight}" * bool(shell.weight), redirection]
    parts = [name, size, summary.indexes_of(info), mode, "timer" * shell.timer, *settings]
    for spare in (None, 1, 4, 3):
        if spare:
            parts[spare] = ""
        text = escape_controls(" " + " │ ".join(filter(None, parts)))
        if cells(text) < width:
            break
    return text


def _usage_hint() -> str:
    app = get_app()
    words = app.current_buffer.text.split()
    command = registry.lookup(words[0]) if words and not app.is_done else None
    return command.usage + " [--…]" * bool(command.flags) if command and command.placeholders else ""


def _keys() -> KeyBindings:
    keys = KeyBindings()

    @keys.add("tab")
    def next_offer(event: KeyPressEvent) -> None:
        """By default Tab inserts what all offers share, which misleads when they are the first of many."""
        buffer = event.current_buffer
        # The offers are found at once, since the keys that came in the same burst will not wait for them.
        if not buffer.complete_state:
            asked = CompleteEvent(completion_requested=True)
            offers = list(buffer.completer.get_completions(buffer.document, asked))
            buffer.complete_state = CompletionState(buffer.document, offers) if offers else None
        buffer.complete_next()

    return keys


class _Completer(Completer):
    def __init__(self, shell: Shell) -> None:
        self._shell = shell

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        line = document.current_line_before_cursor
        # Unasked, a menu would only be in the way before a word starts, or over a number.
        if complete_event.completion_requested or not re.search(r"(^|[\s,])-?[0-9]*$", line):
            for offer in completer.complete(self._shell, line):
                yield Completion(offer.text, offer.start - len(line), offer.label, offer.detail)


class _Highlighter(Lexer):
    def __init__(self, shell: Shell) -> None:
        self._shell = shell

    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        return lambda number: [
            (f"class:{role}", text) for role, text in completer.classify(self._shell, document.lines[number])
        ]


class _ForgivingHistory(FileHistory):
    def store_string(self, string: str) -> None:
        with suppress(OSError, UnicodeError):  # a full disk must not stop a query
            super().store_string(string)


def _history(shell: Shell) -> History:
    try:
        path = _history_path()
        path.parent.mkdir(parents=True, exist_ok=True)
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))  # names may be private
    except (OSError, RuntimeError) as error:
        shell.console.say(f"Warning: the history will not be kept ({error}); set CBFS_HISTORY to a file.")
        return InMemoryHistory()
    return _ForgivingHistory(path)


def _history_path() -> Path:
    if chosen := os.environ.get("CBFS_HISTORY"):
        return Path(chosen).expanduser()
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state", "cbfs", "history")
