"""The path for the wider equation: finite elements in space, and Radau steps of any length."""
