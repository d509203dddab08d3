"""Limits on input. Each is well above real use and is checked before anything large is built."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

FORMULA_LENGTH = 2000  # characters
FORMULA_NESTING = 40  # brackets; the parser recurses, and must stay within Python's stack
DERIVED_FORMULA_SIZE = 20_000  # nodes of a tree, which repeated derivatives multiply
TERMS = 256
UNKNOWNS = 32
TYPED_ORDER = 6
NODES = 4096  # of the quadrature of a distributed order
PARAMETERS = 64
NAME_LENGTH = 40
TITLE_LENGTH = 200
INPUT_POINTS = 20_000  # of all the tables of a problem
LEAST_GAP = 1e-11  # between two of them, over their size; a shorter step would lose its digits
FILE_BYTES = 1_200_000  # of a problem file: room for those points with all their digits
CELLS = 2**20  # along one axis
STEPS = 2**24
TIMES = 100_000  # that are listed one by one
SECONDS = 1e6  # foreseen for one solve: over eleven days
MAGNITUDE = 1e30  # of any number, so that a product of ten does not overflow
SWEEP_CELLS = 100_000
MEMORY_GB = 8.0
MEASUREMENTS = 100_000
TABLE_BYTES = 10_000_000
UNPACKED_BYTES = 50_000_000  # of a workbook, which is a zip file
TABLE_COLUMNS = 1000
TABLE_CELLS = 2_000_000

# The least and the most of what a form or a command asks for. This is public, so that they need no copies.
LIMITS: Mapping[str, tuple[Any, Any]] = MappingProxyType(
    {
        "order": (0, 2),
        "typed_order": (0, TYPED_ORDER),
        "number": (-MAGNITUDE, MAGNITUDE),
        "nodes": (1, NODES),
        "cells": (2, CELLS),
        "steps": (1, STEPS),
        "frames": (2, STEPS + 1),
        "times": (2, TIMES),
        "sweep_cells": (1, SWEEP_CELLS),
        "file_bytes": (0, FILE_BYTES),
        "table_bytes": (0, TABLE_BYTES),
        "default_memory_gb": (0, MEMORY_GB),
    }
)
