"""The page and the `fracwave` command. Neither is a Python interface: scripts use `solver`."""

__all__: list[str] = []
