"""The limits of a container: Linux's control groups, in version 2 or 1."""

import re
from collections.abc import Iterator
from pathlib import Path

_ROOT, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def cores() -> Iterator[float]:
    """Each quota on this process, as a number of cores."""
    for folder in _groups("cpu"):
        files = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if found := re.match(r"(\d+)\s+(\d+)", "".join(_text(folder / name) for name in files)):
            yield int(found[1]) / int(found[2])


def free_bytes() -> Iterator[int]:
    """The room under each memory limit. Cached files can be dropped to make room; shared memory cannot."""
    for folder in _groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            if limit := number_in(folder / name):
                keys = ("total_rss ", "total_shmem ") if name.endswith("bytes") else ("anon ", "shmem ")
                yield limit - sum(number_in(folder / "memory.stat", key) or 0 for key in keys)


def number_in(path: Path, key: str = "") -> int | None:
    """The number after `key` at the start of a line, in one of the system's files."""
    found = re.search(rf"^{key}\s*(\d+)", _text(path), re.MULTILINE)
    return int(found[1]) if found else None


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, whose limits bind it too."""
    for line in _text(_MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            top, group = _ROOT / controller if controllers else _ROOT, Path(path.lstrip("/"))
            yield from (top / folder for folder in (group, *group.parents))


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""
