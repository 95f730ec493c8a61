"""Files whose layout a specification fixes, and telling them from delimited text."""
