"""`cbfs bench`: the paper's experiments on any graph, with the answers checked as they are timed."""
