"""A problem: its description and checks, its file, the data and the operator that follow from it, and its review."""
