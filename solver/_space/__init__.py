"""Discretisations in space."""
