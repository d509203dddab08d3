"""The page and the `fracwave` command. Neither is a Python interface: scripts use `solver`."""
