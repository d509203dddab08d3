import sys

import solver
from tests.support import preset
from tests.support.server import serving

APP = """
import dashboard, solver
dashboard.explore(*solver.load(solver.ASSETS / "presets" / "pulse.toml")).servable()
"""
PLOTS = "[...window.Bokeh?.documents[0]?.all_models ?? []].filter((model) => model.title?.text)"
PROFILE = f"""() => {{
  const figure = {PLOTS}.find((each) => each.title.text.startsWith("Profile"))
  return figure && [figure.renderers[1].data_source.data.u[80], figure.y_range.start]
}}"""


def test_explore_works_in_a_plain_panel_app(browser, tab, tmp_path):
    (tmp_path / "mine.py").write_text(APP)
    command = [sys.executable, "-m", "panel", "serve", str(tmp_path / "mine.py"), "--address", "127.0.0.1"]
    with serving(command=command) as server:
        tab.page.goto(server.url + "mine")
        tab.sees("over all times")
        tab.page.get_by_role("slider").nth(2).press("ArrowLeft")
        problem, numerics = preset("pulse")
        expected = solver.solve(problem.with_values({"order2": 1.79}), numerics).u[-1, 80]
        tab.until(lambda: (shown := tab.page.evaluate(PROFILE)) and abs(shown[0] - expected) < 1e-9)
        assert server.faults() == []
