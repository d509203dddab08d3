import numpy as np
from playwright.sync_api import expect

import solver


def test_the_plots_follow_the_typing(tab, server):
    tab.open(server.url).press("New problem")
    box = tab.page.get_by_role("textbox", name="Equations")
    expect(box).to_be_focused()
    tab.sees("Riemann-Liouville")
    box.fill("D(p, 0.9) = q\nq' = -k*p + * ")
    expect(tab.page.locator("mark")).to_have_text("*")
    tab.sees("Out of date")
    for _ in range(5):
        box.press("Backspace")
    tab.press("Add a slider for k")
    start = tab.page.get_by_role("textbox", name="p(0)")
    start.press_sequentially("2")

    def solved(order):
        equations = [f"D(p, {order}) = q", "q' = -p"]
        return solver.solve(solver.Problem(equations=equations, initial={"p": 2}, time=5), solver.Numerics(steps=48))

    tab.shows("history", 1, solved(0.9)["q"])
    expect(start).to_be_focused()
    order = tab.drag("Order", 0.3)
    expect(box).to_have_value(f"D(p, {order}) = q\nq' = -k*p")
    tab.shows("phase plane", 2, solved(order)["q"][-1:])
    tab.press("Plot p")
    tab.shows("history", 0, solved(order)["q"])
    tab.type("Plot", "p^2 + q^2")
    tab.until(lambda: "of=p%5E2" in tab.page.url)
    tab.page.reload()
    tab.shows("history", 0, np.hypot(solved(order)["p"], solved(order)["q"]) ** 2)
