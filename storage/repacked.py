"""Reading a `graph.h5` that another tool has changed or laid out anew, as `h5repack` does.

Only HDF5 can find the arrays then, and it can hang or crash if the file is damaged instead. So a
child process copies them to where the header expects them, in a temporary file, which we then check.
"""

import dataclasses
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from . import files, superblock
from .errors import DatabaseError
from .header import REMEDY, Extent, Header, check_version

_SECONDS_TO_START = 5
_BYTES_PER_SECOND = 20e6  # a slow disk

_COPIER = """
import json, sys
sys.path, extents = json.load(sys.stdin)
import h5py, numpy
with h5py.File(sys.argv[1], "r", locking=False) as source:
    print(f"format {int(source.attrs['format_version'])}", flush=True)
    for name, extent in extents.items():
        dataset = source[name]
        assert dataset.nbytes == extent["size"]
        place = numpy.memmap(sys.argv[2], dataset.dtype, "r+", extent["offset"], dataset.shape)
        dataset.read_direct(place)
"""


def restore_layout(path: Path, header: Header, data: Any) -> Any:
    """The mapped bytes of a file with the layout that its header states. `data` is the file as it is."""
    if len(data) < superblock.declared_size(data):
        raise DatabaseError(f"{path} is cut short ({len(data)} bytes, of {header.size} written); {REMEDY}")
    with (
        files.explained("make a temporary copy of", path),
        tempfile.NamedTemporaryFile(prefix="cbfs-") as copy,
    ):
        files.reserve(copy.fileno(), 0, header.size)
        if _copy_arrays(path, header.arrays, copy.name):
            return files.map_file(Path(copy.name))
    raise DatabaseError(f"{path} is damaged in its HDF5 metadata; {REMEDY}")


def check_version_attribute(path: Path) -> None:
    """Refuse a file whose HDF5 attributes name a newer format, whatever its header says."""
    _copy_arrays(path, {}, "")


def _copy_arrays(path: Path, extents: dict[str, Extent], target: str) -> bool:
    wanted = {name: dataclasses.asdict(extent) for name, extent in extents.items() if extent.size}
    request = json.dumps([list(map(str, sys.path)), wanted]).encode()
    command = [sys.executable, "-P", "-c", _COPIER, str(path), target]
    patience = _SECONDS_TO_START + sum(extent.size for extent in extents.values()) / _BYTES_PER_SECOND
    try:
        child = subprocess.run(command, input=request, capture_output=True, timeout=patience)
    except (OSError, subprocess.TimeoutExpired):
        return False
    if version := re.search(rb"^format (\d+)$", child.stdout, re.MULTILINE):
        check_version(int(version[1]), path)
    return child.returncode == 0
