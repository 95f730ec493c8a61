"""Floor 6: questions about pairs, neighbourhoods and the database itself.

Each is asked of one snapshot, under the rules of a `Question`.
"""
