"""How the readers word what is wrong."""

from cbfs.storage.errors import InputError


def shown(text: object) -> str:
    """Quote a piece of the input for a message: short, and without control characters."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def empty(name: str) -> InputError:
    return InputError(f"{name} is empty; it should hold two ids on each line")
