"""Floor 3: files out.

Graphs and tables of results, each in a file that appears only once it is whole.
"""
