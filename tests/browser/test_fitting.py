"""Fitting in a real browser."""

import numpy as np
import pytest
from playwright.sync_api import expect

import solver
from tests.support.fits import tritium


def test_a_pasted_table_is_fitted_taken_undone_and_downloaded(tab, server):
    data = tritium()[2]
    tab.open(server.url + "?preset=tritium&view=fit").sees("so the link holds them")
    rows = "".join(f"{t}\t{u}\n" for t, u in zip(data.t, data.u, strict=True)).replace(".", ",")
    tab.paste(f"Zeit\t$$<img src=x onerror=window.ran=1>$$\n{rows}")
    tab.sees("The link does not hold them")
    tab.type("Measured at", "1")
    tab.sees("Measured at x = 1")
    tab.shows("measurements", 0, data.u)
    before = tab.until(lambda: tab.data("residuals", 1).tolist())
    assert np.sum(np.square(before)) == pytest.approx(0.02966, rel=0.01)
    for name in ("order", "diffusivity"):
        tab.page.get_by_role("checkbox", name=name).click()
        tab.until(lambda name=name: name in tab.page.url)
    tab.press("Fit")
    tab.sees("Memory earns its place")
    tab.press("Take the values")
    order = tab.page.get_by_role("textbox", name="Order", exact=True)
    expect(order).to_have_value("0.95378")
    tab.press("Undo")
    expect(order).to_have_value("1")
    assert solver.loads(tab.download("Problem"))[0].names["order1"] == pytest.approx(0.9538, abs=1e-4)
    assert tab.download("Table").startswith(b"t (Zeit),x,u ($$<img")
    assert tab.download("Figure").startswith(b"\x89PNG")
    assert tab.page.evaluate("window.ran") is None
