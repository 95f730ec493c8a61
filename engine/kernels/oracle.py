"""What the pair kernels ask of a searcher, or of exact labels."""

from .machine import Record, Span

FAR, NEAR = 8, 3  # how many pairs ahead each stage of prefetching runs


class Oracle(Record):
    """A subclass has `prefetch_far`, `prefetch_near`, `distance`, `trace` and `work`."""

    def distance_at(self, us: Span, vs: Span, i: int, cap: int, too_far: int) -> int:
        """That of pair i. A batch is asked in order from its start, so an oracle may work ahead."""
        far, near = min(i + FAR, len(us) - 1), min(i + NEAR, len(us) - 1)
        self.prefetch_far(us[far], vs[far])  # type: ignore[attr-defined]
        self.prefetch_near(us[near], vs[near], cap)  # type: ignore[attr-defined]
        return self.distance(us[i], vs[i], cap, too_far)  # type: ignore[attr-defined]
