"""Sizes in bytes."""

SPARE_BYTES = 512  # readable bytes after every stored array, so that a vector load may overrun its end
