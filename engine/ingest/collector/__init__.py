"""From batches of ids as written to one `EdgeList`."""
