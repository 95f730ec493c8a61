"""Floor 4: the exact index, which answers without a search.

Pruned landmark labels on the graph without its trees and twins.
"""
