"""The back end for any model: finite elements in space, and Radau steps of any length."""
