"""Typed equations to a `Model`: `expansion`, then `lowering`, then the `sides`. `compile` takes those steps."""
