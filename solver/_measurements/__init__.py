"""Measurements, and the way to them from a file: rows of cells, the table among them, its columns, its numbers."""
