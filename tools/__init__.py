"""The `cbfs` command, the graph generator and the benchmark."""
