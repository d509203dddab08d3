"""The controls. Each writes to the state, and is brought back into line with it on every refresh."""
