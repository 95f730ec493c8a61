"""Pairs with known distances, and the checks that every timed answer passes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cbfs


@dataclass(frozen=True)
class Pairs:
    """Pairs of vertices. `truth` is the plain BFS's distance, or NaN where none was run."""

    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    truth: NDArray[np.floating]

    def __len__(self) -> int:
        return len(self.truth)

    def __getitem__(self, part: Any) -> "Pairs":
        return Pairs(self.sources[part], self.targets[part], self.truth[part])

    def known(self) -> "Pairs":
        return self[~np.isnan(self.truth)]


def check_exact(who: str, answers: Any, truth: NDArray[Any]) -> None:
    """Sums of fractions depend a little on their order, and pandarm cuts each weight to thousandths."""
    answers, (relative, absolute) = np.asarray(answers), (0.01, 1) if who == "pandarm" else (1e-9, 0)
    _refuse(who, answers, truth, np.isclose(answers, truth, relative, absolute))


def check_estimates(who: str, answers: Any, truth: NDArray[np.float32]) -> None:
    """An estimate is never below the distance, and is infinite only when that is."""
    _refuse(who, answers, truth, (answers >= truth) & (np.isinf(answers) == np.isinf(truth)))


def _refuse(who: str, answers: NDArray[Any], truth: NDArray[np.float32], right: NDArray[np.bool_]) -> None:
    if (wrong := ~right & ~np.isnan(truth)).any():
        raise cbfs.Error(
            f"{who} answered {answers[wrong][0]:g} where a plain BFS gives {truth[wrong][0]:g}, "
            "so its times would mean nothing; please report this, with the graph"
        )


def accuracy(estimates: NDArray[np.float32], truth: NDArray[np.float32]) -> dict[str, float | None]:
    """The paper's ε and the share of exact estimates, over the connected pairs of distinct vertices."""
    counts = np.isfinite(truth) & (truth > 0)
    ratios = estimates[counts].astype(np.float64) / truth[counts]
    return {
        "epsilon_percent": 100 * float(np.mean(ratios - 1)) if len(ratios) else None,
        "exact_percent": 100 * float(np.mean(ratios == 1)) if len(ratios) else None,
    }
