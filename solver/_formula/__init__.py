"""Formulas: text becomes a tree of allowed operations, which is evaluated, differentiated or typeset."""
