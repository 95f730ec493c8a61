"""Graphs, tables and matrices in memory."""
