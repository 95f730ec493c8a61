"""The files of a database: their format, their checksums, and how a build replaces them."""
