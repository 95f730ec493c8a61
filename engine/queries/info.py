"""What a database says about itself: its `info()`. This needs no kernel, so `cbfs info` starts at once."""

import copy
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from cbfs.storage import reader
from cbfs.storage.header import PLAIN_FORMAT
from cbfs.storage.manifest import LANDMARKS
from cbfs.storage.reader import Stored


def info_of_file(path: str | os.PathLike[str], verify: bool | None = None) -> dict[str, Any] | None:
    """None if changes are pending: only an open database knows what they lead to."""
    stored = reader.read(Path(path), verify)
    return None if stored.changes else info(stored)


def info(stored: Stored) -> dict[str, Any]:
    description = stored.manifest
    label_bytes = 0 if stored.label_bytes is None else len(stored.label_bytes)
    return {
        "file": stored.path and str(stored.path),
        "format_version": stored.header.version if stored.header else PLAIN_FORMAT,
        "build_id": stored.build_id,
        **description["graph"],
        "changes": stored.pending,
        "id_type": description["ids"]["type"],
        "bytes": (stored.header.size if stored.header else _bytes_under(stored, "")) + label_bytes,
        "source": copy.deepcopy(description["source"]),
        "landmarks": description["landmarks"] and _landmarks(stored),
        "labels": None if stored.label_bytes is None else _labels(stored, label_bytes),
        "choices": list(description.get("choices", {}).values()),
    }


def _landmarks(stored: Stored) -> dict[str, Any]:
    layout, members = stored.manifest["landmarks"], stored.arrays[f"{LANDMARKS}/members"]
    tables = [
        array for name, array in stored.arrays.items() if name.startswith(LANDMARKS) and array is not members
    ]
    return {
        "count": int(np.count_nonzero(members != np.iinfo(members.dtype).max)),
        **{name: layout[name] for name in ("clusters", "width", "diameter")},
        "selection": stored.manifest.get("selection", "degree"),
        "budget": stored.manifest["budget"],
        "bytes_per_vertex": sum(math.prod(table.shape[1:]) * table.itemsize for table in tables),
        "delta_type": f"uint{8 * layout['delta_bytes']}",
        "bytes": _bytes_under(stored, LANDMARKS),
    }


def _labels(stored: Stored, label_bytes: int) -> dict[str, Any]:
    labels = stored.manifest["labels"]
    return {
        "mean_entries": labels["entries"] / stored.manifest["graph"]["vertices"],
        "max_entries": labels["max_entries"],
        "entries": labels["entries"],
        "core_vertices": len(stored.arrays["labels/core"]),
        "clusters": labels["clusters"]["clusters"] if labels["clusters"] else 0,
        "order": labels["order"],
        "bytes": label_bytes + _bytes_under(stored, "labels/"),
        "seconds": dict(labels["seconds"]),
    }


def _bytes_under(stored: Stored, prefix: str) -> int:
    return sum(array.nbytes for name, array in stored.arrays.items() if name.startswith(prefix))
