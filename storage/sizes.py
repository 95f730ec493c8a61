"""Sizes in bytes."""

SPARE_BYTES = 512  # readable bytes after every stored array, so that a vector load may overrun its end


def human_size(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 1000:
            return f"{size:.0f} {unit}" if unit == "bytes" else f"{size:.1f} {unit}"
        size /= 1000
    return f"{size:,.1f} PB"
