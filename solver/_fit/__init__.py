"""Fitting a problem's named numbers to measurements."""
