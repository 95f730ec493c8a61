"""Libraries that may not be installed."""

import sys


def is_instance(value: object, module: str, kind: str) -> bool:
    """`isinstance` for a library that is not worth importing: its objects exist only once it is loaded."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))
