"""What is solved, compiled once from a `Problem`: unknowns, their equations as sums of terms, kernels and data."""
