"""The ways from a model to a solution, the choice between them, and the `Solution` with its measures."""
