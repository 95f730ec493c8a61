"""Floor 5: the exact index, which answers without a search.

Pruned landmark labels on the graph without its trees and twins.
"""
