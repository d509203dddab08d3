"""Containers for the parts of the page. assets/page/layout.css places them."""

from typing import Any

import panel as pn

from dashboard.settings import page_asset


def area(*parts: Any, names: str, kind: Any = pn.Column, **looks: Any) -> Any:
    """`names` are its classes in the style sheet."""
    looks = {"sizing_mode": "stretch_width", "margin": 0} | looks
    return kind(*parts, css_classes=names.split(), stylesheets=[page_asset("layout.css")], **looks)
