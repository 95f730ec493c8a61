"""The prompt loop, on a real pseudo-terminal."""

import os
import re
import shutil
import signal
import stat
import sys
from pathlib import Path

import pexpect
import pytest

import cbfs
from support import grid

UP, RIGHT, CTRL_C, CTRL_D, CTRL_R = "\x1b[A", "\x1b[C", "\x03", "\x04", "\x12"
# The editor turns bracketed paste on when it starts to read a line, and off when it has one.
READING, READ = "\x1b[?2004h", "\x1b[?2004l"
ESCAPE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
COLOUR = re.compile(r"\x1b\[(?:[0-9]+;)*(?:[349][0-8]|10[0-7])[;m]")


class Terminal(pexpect.spawn):
    def __init__(self, *arguments, **variables):
        inherited = {name: os.environ[name] for name in os.environ.keys() - {"NO_COLOR", "LESS", "PAGER"}}
        plain = {"TERM": "xterm", "PYTHONUTF8": "1", "PROMPT_TOOLKIT_NO_CPR": "1", "LINES": "", "COLUMNS": ""}
        super().__init__(
            sys.executable,
            ["-c", "from cbfs.repl.cli import main; main()", *arguments],
            env=inherited | plain | variables,
            encoding="utf-8",
            timeout=60,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
        )
        self.delaybeforesend = None
        self.seen = ""

    def until(self, text):
        self.expect_exact(text)
        self.seen += self.before + ("" if text is pexpect.EOF else text)
        return ESCAPE.sub("", self.before).replace("\r", "")

    def start(self, keys):
        self.send(keys + "\r")
        self.until(READ)

    def enter(self, keys):
        """What a line prints, up to the next prompt."""
        self.start(keys)
        return self.until(READING)

    def finish(self, keys=""):
        self.send(keys)
        self.until(pexpect.EOF)
        return self.wait()


@pytest.fixture
def launch():
    started = []

    def launch(*arguments, **variables):
        started.append(Terminal(*arguments, **variables))
        return started[-1]

    yield launch
    for terminal in started:
        terminal.close(force=True)


def test_a_first_session(launch):
    terminal = launch("flights.h5")
    assert "flights.h5: 10 vertices, 10 edges" in terminal.until(READING)
    assert "did you mean dist?" in terminal.enter("dsit Paris Rome")
    assert "does not exist" in terminal.enter(".open missing.h5")
    assert re.search("Paris +Oslo +3", terminal.enter("dist Paris Oslo"))
    assert re.search("Paris +Oslo +3", terminal.enter(UP))

    terminal.send("path Lima Par")
    terminal.until("Parma")  # the menu opens unasked
    assert "Lima → New York → London → Paris" in terminal.enter("\t")

    terminal.send("dist Paris Rome" + CTRL_C)
    assert "distance" not in terminal.until(READING)

    pasted = terminal.enter("\x1b[200~path Apia Suva\nnonsense\npath Suva Apia\x1b[201~")
    assert "Apia → Suva" in pasted and "unknown command" in pasted and "Suva → Apia" not in pasted

    cbfs.build([("Albert Einstein", "Einsteinium"), ("\x1b]0;x\x07", "<b>[red]")], "odd.h5").close()
    assert "Opened odd.h5" in terminal.enter(".open odd.h5")
    assert re.search("Einsteinium +Albert Einstein", terminal.enter("find einstein"))
    assert r'<b>[red] → "\x1b]0;x\x07"' in terminal.enter(r'path <b>[red] "\x1b]0;x\x07"')

    assert terminal.finish(CTRL_D) == 0
    assert COLOUR.search(terminal.seen)
    assert "\x1b]" not in terminal.seen


def test_the_history_outlives_a_session_and_no_color_is_honoured(launch):
    first = launch("flights.h5")
    first.until(READING)
    first.enter("path Apia Suva")
    first.enter("path Rome Parma")
    assert first.finish("quit\r") == 0
    assert stat.S_IMODE(Path("history").stat().st_mode) == 0o600

    second = launch("flights.h5", NO_COLOR="1")
    second.until("cbfs>")
    second.send("path Ap")
    second.until("Suva")  # suggested from the history
    assert "Apia → Suva" in second.enter(RIGHT)
    assert "Rome → Parma" in second.enter(CTRL_R + "Parm\r")
    assert "Error:" in second.enter("dist Paris Nowhere")
    assert second.finish(CTRL_D) == 0
    assert not COLOUR.search(second.seen)


def test_the_status_bar_and_a_history_that_cannot_be_kept(launch):
    terminal = launch("flights.h5", PROMPT_TOOLKIT_NO_CPR="", CBFS_HISTORY="flights.csv/history")
    assert "the history will not be kept" in terminal.until("\x1b[6n")
    terminal.send("\x1b[3;1R")  # the bar is drawn once the terminal says where the cursor is
    assert "flights.h5 │ 10 vertices, 10 edges │" in terminal.until("landmarks")


@pytest.fixture
def endless():
    """A script that would run for hours on grid.h5. It prints `info` once its kernels are compiled."""
    cbfs.build(grid(300), "grid.h5", budget=0).close()
    Path("endless").write_text("histogram 1\ninfo\nhistogram 1000000M\n")
    return ".read endless"


def test_ctrl_c_cancels_a_command_and_the_shell_goes_on(launch, endless):
    terminal = launch("grid.h5")
    terminal.until(READING)
    terminal.start(endless)
    terminal.until("dropped")
    terminal.send(CTRL_C)
    assert terminal.until(READING).strip().endswith("Cancelled.")
    assert re.search("0 +89999 +598", terminal.enter("dist 0 89999"))


def test_a_script_on_a_terminal_is_plain_and_ctrl_c_ends_it(launch, endless):
    terminal = launch("grid.h5", "-c", "within 0 20", "-c", endless)
    terminal.until("dropped")
    assert terminal.finish(CTRL_C) == 130
    assert "\x1b" not in terminal.seen and "cbfs>" not in terminal.seen and "Traceback" not in terminal.seen


@pytest.mark.skipif(not shutil.which("less"), reason="no less")
def test_only_long_results_are_paged_and_they_stream(launch):
    cbfs.build(grid(40), "grid.h5").close()
    terminal = launch("grid.h5")
    terminal.until(READING)
    assert "q to stop" not in terminal.enter("within 0 2")
    for key in ("q", CTRL_C):
        terminal.start("paths 0 1599 1000M")
        assert "1599" in terminal.until("q to stop")
        terminal.send(key)
        assert "Error" not in terminal.until(READING)
    assert re.search("0 +1599 +78", terminal.enter("dist 0 1599"))


def test_a_tab_completes_though_it_comes_in_one_burst_with_its_line(launch):
    terminal = launch("flights.h5")
    terminal.until(READING)
    assert "Lima → New York → London → Paris → Parma" in terminal.enter("path Lim\t Par\t\t")
    assert "unknown vertex Zz" in terminal.enter("path Lima Zz\t")


def test_a_mistyped_command_waits_for_no_compiler(launch):
    for graph in "flights.h5", "flights.csv":
        terminal = launch(graph, "-c", "hlep Paris;", CBFS_CACHE_DIR="kernels")
        assert terminal.finish() == 1
        assert "did you mean help?" in terminal.seen and "Compiling" not in terminal.seen
    terminal = launch("flights.h5", CBFS_CACHE_DIR="kernels")
    terminal.until(READING)
    for line in "Paris Rome", "dist Paris", "dist Paris Rome --avod Oslo":
        assert "Error" in terminal.enter(line)
    assert "Compiling" not in terminal.seen
