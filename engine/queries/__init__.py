"""Floor 5: questions about pairs, neighbourhoods and the database itself.

They work on vertex numbers; the door translates the user's ids.
"""
