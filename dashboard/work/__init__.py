"""Background work: one bounded pool of processes per server, and each visitor's tasks on it."""
