"""Reading a `graph.h5` that another tool has laid out anew, as `h5repack` does.

Only HDF5 can find the arrays then, and it can hang or crash if the file is damaged instead. So a
child process copies them to where the seal expects them, in a temporary file, which we then check.
"""

import dataclasses
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from . import files
from .errors import DatabaseError
from .seal import REMEDY, SEAL_BYTES, Seal, check_version
from .sizes import SPARE_BYTES

_SECONDS_TO_START = 5
_BYTES_PER_SECOND = 20e6  # a slow disk

_COPIER = """
import json, sys, h5py, numpy
with h5py.File(sys.argv[1], "r", locking=False) as source:
    print(int(source.attrs["format_version"]), flush=True)
    for name, extent in json.load(sys.stdin).items():
        if extent["size"]:
            dataset = source[name]
            assert dataset.nbytes == extent["size"]
            place = numpy.memmap(sys.argv[2], dataset.dtype, "r+", extent["offset"], dataset.shape)
            dataset.read_direct(place)
"""


def restore_layout(path: Path, given: Path, seal: Seal, data: Any) -> Any:
    """The mapped bytes of a file with the sealed layout. `data` is the file as it is."""
    if len(data) < seal.size and _end_of_file(data) in (None, seal.size - SPARE_BYTES):
        raise DatabaseError(f"{given} is cut short ({len(data)} bytes, of {seal.size} written); {REMEDY}")
    with files.explained("unpack", given), tempfile.NamedTemporaryFile(prefix="cbfs-") as copy:
        files.reserve(copy.fileno(), 0, seal.size)
        if _copy_arrays(path, given, seal, copy.name):
            return files.map_file(Path(copy.name))
    problem = "cut short, or damaged" if len(data) < seal.size else "damaged"
    raise DatabaseError(f"{given} is {problem} in its HDF5 metadata; {REMEDY}")


def _copy_arrays(path: Path, given: Path, seal: Seal, target: str) -> bool:
    extents = json.dumps({name: dataclasses.asdict(extent) for name, extent in seal.arrays.items()})
    command = [sys.executable, "-P", "-c", _COPIER, str(path), target]
    patience = _SECONDS_TO_START + seal.size / _BYTES_PER_SECOND
    try:
        child = subprocess.run(command, input=extents.encode(), capture_output=True, timeout=patience)
    except subprocess.TimeoutExpired:
        return False
    check_version(int(child.stdout or 0), given)
    return child.returncode == 0


def _end_of_file(data: Any) -> int | None:
    """Where HDF5's version 0 superblock says the file ends. Repacking moves it; cutting does not."""
    field = data[SEAL_BYTES + 40 : SEAL_BYTES + 48]
    return int.from_bytes(field, "little") if len(field) == 8 else None
