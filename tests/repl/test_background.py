"""Compiling while the user types, and saying so only when somebody waits."""

import logging
import queue

from cbfs import warmup
from cbfs.repl.background import Background
from cbfs.repl.process import COMPILE_NOTICE, library_messages


def test_it_works_at_the_prompt_passes_over_faults_and_follows_the_database(monkeypatch):
    asked = queue.SimpleQueue()
    monkeypatch.setattr(warmup, "local_questions", lambda db: [lambda: 1 / 0, lambda: asked.put(db)])
    for name in "narrowed_questions", "changes":
        monkeypatch.setattr(warmup, name, lambda db: [])
    monkeypatch.setattr(warmup, "sample_database", lambda: "sample")
    monkeypatch.setattr(warmup, "measures", lambda db: [lambda: asked.put(db)])
    background = Background()
    for db in "first", "second":
        with background.compiling_for(db):
            assert [asked.get(timeout=60) for _ in range(2)] == [db, "sample"]


def test_the_notice_waits_for_a_command_and_is_given_once():
    said, log = [], logging.getLogger("cbfs.compile")
    with library_messages(said.append) as notice:
        notice.show_if_due()
        notice.is_muted = True
        log.info("compiling one")
        assert said == []
        notice.is_muted = False
        notice.show_if_due()
        assert said == [COMPILE_NOTICE]
        log.info("compiling another")
    assert said == [COMPILE_NOTICE]
