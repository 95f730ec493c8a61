"""The landmark index: choosing clusters, and tabulating the distances to them."""
