"""A run's error in words."""

import solver
from dashboard.page.markup import Markup, notes, short, tag
from dashboard.results.errors import Errors
from dashboard.results.solution import Picture
from dashboard.results.steps import LARGE_ERROR

_LARGE_ON_THE_WAY = 2 * LARGE_ERROR  # rough data often leave an early error, which then dies away
_COUNTS = {"steps": "the steps", "cells": "the cells", "nodes": "the nodes of the distributed order"}


def error_line(errors: Errors) -> Markup:
    name = "Estimated error" if errors.estimated else "Error"
    name += f" in {errors.name}:" if errors.is_named else ""
    final, overall = tag("b", short(errors.final)), tag("b", short(errors.overall))
    return tag("span", f"{name} ", final, " at the final time, ", overall, " over all times.")


def remarks(picture: Picture, errors: Errors | None, numerics: solver.Numerics, *, has_views: bool = True) -> Markup:
    """The notes on a run, and once its error is known, any warning or advice."""
    return notes([*picture.notes, errors and _advice(errors, numerics, has_views)])


def _advice(errors: Errors, numerics: solver.Numerics, has_views: bool) -> str:
    if errors.warnings:
        return " ".join(errors.warnings)
    if errors.share > LARGE_ERROR:
        remedy = f"Raise {_COUNTS[errors.culprit]}" if errors.culprit else "Use a finer grid"
        if numerics.tolerance and errors.culprit == "steps":
            remedy = "Lower the tolerance"
        if numerics.method == "l1l2" and errors.culprit == "steps":
            remedy += ", or switch the method to radau"
        size = f"{errors.share:.0%} of" if errors.share < 1 else "more than"
        return f"The error is large: {size} the solution's size at the final time. {remedy}."
    if errors.overall_share > _LARGE_ON_THE_WAY:
        where = "; see the Error view" if has_views else ""
        return f"On the way the error reaches {errors.overall_share:.0%} of the solution's size{where}."
    return ""
