"""Time methods. Each solves many scalar equations that differ only in an eigenvalue."""
