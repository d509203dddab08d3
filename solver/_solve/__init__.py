"""The way from a problem to its solution, and what it costs."""
