"""Teams of threads."""

import threading

from cbfs.runtime import threads


def test_work_that_a_pool_without_threads_kept_is_waited_for(monkeypatch):
    """Such a pool raises, but leaves the work in its queue for a thread of another job to take."""
    started, returned = threading.Event(), threading.Event()

    class Exhausted:
        def submit(self, work, *arguments):
            threading.Thread(target=work, args=arguments).start()
            started.wait()
            raise RuntimeError("can't start new thread")

    def square(item):
        if item == 2:
            started.set()
            returned.wait(0.2)
        return item * item

    monkeypatch.setattr(threads, "_pool", Exhausted())
    results = list(threads.Team(2).map(square, [2, 3]))
    returned.set()
    assert results == [4, 9]
