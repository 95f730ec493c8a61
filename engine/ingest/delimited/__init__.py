"""Delimited text: a sample settles the delimiter, the header and the columns; the reader does the rest."""
