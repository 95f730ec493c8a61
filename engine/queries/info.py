"""What a database says about itself: its `info()`. This needs no kernel, so `cbfs info` starts at once."""

import copy
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from cbfs.storage import reader
from cbfs.storage.header import FORMAT_VERSION
from cbfs.storage.manifest import LABELS, LANDMARKS, WEIGHTS
from cbfs.storage.reader import Stored


def info_of_file(path: str | os.PathLike[str], verify: bool | None = None) -> dict[str, Any] | None:
    """None if changes are pending: only an open database knows what they lead to."""
    stored = reader.read(Path(path), verify)
    return None if stored.changes else info(stored)


def info(stored: Stored, pending: int = 0) -> dict[str, Any]:
    manifest = stored.manifest
    label_bytes = 0 if stored.label_bytes is None else len(stored.label_bytes)
    return {
        "file": stored.path and str(stored.path),
        "format_version": stored.header.version if stored.header else FORMAT_VERSION,
        "build_id": stored.build_id,
        **manifest["graph"],
        "changes": pending,
        "marker": manifest["marker"],
        "id_type": manifest["ids"]["type"],
        "bytes": (stored.header.size if stored.header else _bytes_under(stored, "")) + label_bytes,
        "source": {key: copy.deepcopy(value) for key, value in manifest["source"].items() if key != "plan"},
        "edge_columns": dict(manifest["edge_columns"]),
        "vertex_columns": dict(manifest["vertex_columns"]),
        "landmarks": _landmarks(stored),
        "labels": _labels(stored, label_bytes) if stored.label_bytes is not None else None,
        "weights": {
            weight["column"]: copy.deepcopy(weight["labels"]) if stored.label_bytes is not None else None
            for weight in manifest["weights"]
        },
        "choices": list(manifest["choices"].values()),
    }


def _landmarks(stored: Stored) -> dict[str, Any] | None:
    layout: Any = stored.manifest["landmarks"]
    if layout is None:
        return None
    members = stored.arrays[f"{LANDMARKS}/members"]
    is_member = members != np.iinfo(members.dtype).max
    tables = [
        array for name, array in stored.arrays.items() if name.startswith(LANDMARKS) and array is not members
    ]
    return {
        "count": int(np.count_nonzero(is_member)),
        "set_aside": int(np.count_nonzero(~is_member[:, 0])),
        **{name: layout[name] for name in ("clusters", "width", "diameter")},
        "selection": stored.manifest["selection"],
        "budget": stored.manifest["budget"],
        "bytes_per_vertex": sum(math.prod(table.shape[1:]) * table.itemsize for table in tables),
        "delta_type": f"uint{8 * layout['delta_bytes']}",
        "bytes": _bytes_under(stored, LANDMARKS),
    }


def _labels(stored: Stored, label_bytes: int) -> dict[str, Any] | None:
    if (labels := stored.manifest["labels"]) is None:
        return None
    of_weights = sum(weight["labels"]["bytes"] for weight in stored.manifest["weights"] if weight["labels"])
    return {
        "mean_entries": labels["entries"] / stored.manifest["graph"]["vertices"],
        "max_entries": labels["max_entries"],
        "entries": labels["entries"],
        "core_vertices": len(stored.arrays["labels/core"]),
        "clusters": labels["clusters"]["clusters"] if labels["clusters"] else 0,
        "order": labels["order"],
        "bytes": label_bytes + _bytes_under(stored, (LABELS, WEIGHTS)) - of_weights,
        "seconds": dict(labels["seconds"]),
    }


def _bytes_under(stored: Stored, prefix: str | tuple[str, ...]) -> int:
    return sum(array.nbytes for name, array in stored.arrays.items() if name.startswith(prefix))
