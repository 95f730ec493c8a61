"""Floor 6: measures of the whole graph, such as diameter, closeness and mean distance.

All rest on the census, which counts what each source reaches; bounds spare most sources where they can.
"""
