"""The readers of files. A function `read_<format>` gets a Stream of bytes, or else a Text."""
