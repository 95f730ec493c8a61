"""Queries on vertex numbers. `Database` translates to and from the ids of the user."""
