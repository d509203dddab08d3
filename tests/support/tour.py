"""A visitor who can find and work any control, and who looks after each step whether the page is still whole."""

import re
from itertools import count

import solver
from dashboard.model import links
from tests.support.browser import Tab

ROLES = ("button", "switch", "checkbox", "combobox", "slider")
# A button is taken back by pressing another, if that is then on show.
OPPOSITES = {"Play": "Pause", "Add term": "Remove last", "Pin this run": "Clear pins", "Take the values": "Undo"}
OPPOSITES |= {"Spread the orders into a weight": "Back to single orders"}
OPPOSITES |= {"Back to single orders": "Spread the orders into a weight"}
FILES_OF_VIEWS = ("CSV", "LaTeX", "Problem", "Table", "Figure")
DOWNLOADS = {*FILES_OF_VIEWS, "Download", "NPZ", "NetCDF", "Python script", "PNG", "SVG", "GIF"}
PATIENCE = 600_000  # milliseconds; this only keeps a failure from hanging

# One small problem of each kind. All have the parameter k.
KINDS = {
    "1D": {"terms": [solver.Term(0.5), solver.Term(1.5)]},
    "2D": {"lengths": (1, 1), "initial_value": "sin(pi*x)*sin(pi*y)"},
    "no space": {"lengths": (), "initial_value": 1},
    "nonlinear": {"source": "u*(1 - u)"},
    "distributed": {"terms": [], "distributed": solver.Distributed("1", (0, 1), "gauss", 4)},
    "system": {"equations": ["D(u, 0.8) = u_xx - k*u + v", "v_t = u - v"], "initial": {"u": "sin(pi*x)"}},
}

_ECHO = "window.Bokeh?.documents[0]?.get_model_by_name('echo')"
_ASK = """async ([question, patience]) => {
  await new Promise(requestAnimationFrame)
  const echo = window.echo ??= ECHO
  await new Promise((answered, fail) => {
    const hear = () => echo.tags.join() === `answer,${question[1]}` && answered(echo.change.disconnect(hear))
    echo.change.connect(hear)
    setTimeout(() => fail(new Error("the server did not come to rest")), patience)
    echo.tags = question
  })
  // Widgets that have just arrived are built over several frames.
  const isBuilt = (view) => {
    if (!view.el?.isConnected) return true
    if (view.model.type.endsWith("ReactComponent")) return view.container.childElementCount > 0
    const shown = view.child_views?.filter((child) => child.el.isConnected).map((child) => child.model)
    return !/(Column|Row)$/.test(view.model.type) || view.model.children.every((child) => shown.includes(child))
  }
  const deadline = performance.now() + patience
  for (let unbuilt; (unbuilt = [...Bokeh.index.all_views()].find((view) => !isBuilt(view))); ) {
    if (performance.now() > deadline) throw new Error(`${unbuilt.model} was never built`)
    await new Promise(requestAnimationFrame)
  }
}""".replace("ECHO", _ECHO)
# What is on show: the text, and for each plot whether anything coloured is painted between its axes.
_LOOK = """() => {
  const isPainted = (canvas, {x, y, width, height}) => {
    if (!(width > 50 && height > 50)) return false
    const pixels = canvas.getContext("2d").getImageData(x, y, width, height).data
    const isColoured = (i) => pixels[i + 3] && [1, 2].some((k) => Math.abs(pixels[i] - pixels[i + k]) > 25)
    for (let i = 0; i < pixels.length; i += 4) if (isColoured(i)) return true
    return false
  }
  const plots = {}, texts = []
  for (const view of Bokeh.index.all_views()) {
    if (!view.el?.isConnected || !view.el.checkVisibility()) continue
    const {type, name, text} = view.model, surface = view.shadow_el?.querySelector("canvas[role=img]")
    if (type === "Figure") plots[name] = isPainted(view.canvas_view.primary.canvas, view.frame.bbox)
    if (type === "Div") texts.push(text)
    if (surface) plots.surface = isPainted(surface, {x: 0, y: 0, width: surface.width, height: surface.height})
  }
  return {plots, text: texts.join(" ")}
}"""
# The role and the name of each control, and whether it can be worked. The folds' own headings are left to the test.
_DESCRIBE = """(controls) => controls.map((control) => {
  const role = control.role ?? {range: "slider", checkbox: "checkbox", "select-one": "menu"}[control.type] ?? "button"
  const field = control.closest(".MuiFormControl-root, label") ?? control.labels?.[0]
  const icon = control.querySelector(".MuiIcon-root")
  const words = (field?.querySelector("label") ?? field ?? control).textContent.replace(icon?.textContent ?? "", "")
  const isOff = control.disabled || control.ariaDisabled === "true" || control.matches(".MuiAccordionSummary-root")
  return [role, (control.ariaLabel ?? words).trim(), !isOff]
})"""


def run_of(kind):
    usual = {"terms": [solver.Term(0.8)], "reaction": "k", "initial_value": "sin(pi*x)"}
    problem = solver.Problem(parameters={"k": 1}, time=0.2, **({} if kind == "system" else usual) | KINDS[kind])
    return problem, solver.Numerics(cells=(8,) * problem.dimension, steps=8)


def _urgency(key):
    """Controls that hide others come last, and one that others hide comes first."""
    _, name, _ = key
    return 1 if name.startswith(("Example", "Remove the")) else -1 if name.startswith("Add the rows") else 0


class Tour(Tab):
    """It needs a server from tests.support.watched. `worked` has the name of each control that it has worked."""

    def __init__(self, browser, server):
        super().__init__(browser, 1180, 640, permissions=["clipboard-read", "clipboard-write"])
        self.server, self.worked, self._serials, self._home = server, [], count(), ""
        self.page.set_default_timeout(PATIENCE / 5)
        self.page.on("console", lambda line: line.type == "error" and self.troubles.append(line.text))
        self.page.on("filechooser", lambda chooser: None)

    def begin(self):
        """Open the page afresh."""
        self.page.goto(self.server.url)
        self.page.wait_for_function(f"!!{_ECHO}", polling=100)
        return self.settle()

    def settle(self, kind="ask"):
        """Wait until the server has answered all that was done."""
        self.page.evaluate(_ASK, [[kind, next(self._serials), self._home], PATIENCE])
        return self

    def load(self, run, **options):
        """Show a run, as a link would. The tour comes back to it after each control that may have changed it."""
        self._home = links.write(links.Link(run, options=options))
        return self.settle("restore")

    def look(self, *, may_refuse=False):
        """Check the page. With `may_refuse`, it may show a reason, or the Run button, in place of current plots."""
        seen = {}

        def is_whole():
            seen.update(self.page.evaluate(_LOOK))
            faults = [*self.troubles, *self.server.faults()]
            assert not faults, faults
            assert "failed inside" not in seen["text"]
            if re.search('class="fault"|unfinished"|Press Run', seen["text"]):
                return may_refuse
            needs_no_plot = re.search("The printed errors|Bring a table|have no memory", seen["text"])
            is_drawn = (seen["plots"] or needs_no_plot) and all(seen["plots"].values())
            return is_drawn and "Out of date" not in seen["text"]

        try:
            self.until(is_whole)  # the browser paints some time after it has been told
        except AssertionError as error:
            raise AssertionError(f"after {self.worked[-2:]} the page shows {seen}") from error
        return seen

    def go_to(self, view):
        self.worked.append(view)
        self.page.locator(".MuiTabs-root").get_by_role("tab", name=view, exact=True).click()
        return self.settle()

    def run_what_waits(self):
        while "Press Run" in self.page.evaluate(_LOOK)["text"]:
            self.page.get_by_role("button", name="Run", exact=True).first.click()
            self.settle()
        return self

    def controls(self, place):
        """Each control that can be worked in the part that a selector names: by role, name and rank among namesakes."""
        part = self.page.locator(place)
        located = part.get_by_role(ROLES[0])
        for role in ROLES[1:]:
            located = located.or_(part.get_by_role(role))
        handles, found, before = located.element_handles(), {}, []
        for handle, (role, name, is_on) in zip(handles, self.page.evaluate(_DESCRIBE, handles), strict=True):
            if is_on:
                found[role, name, before.count((role, name))] = handle
            before.append((role, name))
        return found

    def work_all(self, place, turn=0, *, edits=False):
        """Work each control in a place, and those that appear meanwhile. `turn` picks among a menu's choices.

        Controls that `edit` the problem may not take back all that they did, so after each the run is loaded again.
        """
        done, known = set(), []
        while waiting := {key: handle for key, handle in self.controls(place).items() if key not in done}:
            known = [key for key in waiting if key not in known] + known  # what has just appeared may soon go again
            key = min((key for key in known if key in waiting), key=_urgency)
            done.add(key)
            self._work(place, key, waiting[key], turn)
            if edits or key[1].startswith("Example"):
                self.settle("restore")

    def _work(self, place, key, handle, turn):
        role, name, _ = key
        self.worked.append(name)

        def control():
            """A widget may have been built again meanwhile."""
            is_there = handle.evaluate("control => control.isConnected")
            return handle if is_there else self.until(lambda: self.controls(place).get(key))

        if role == "slider":
            arrows = ["ArrowLeft", "ArrowRight"]
            is_at_its_start = handle.evaluate("slider => +slider.value <= +slider.min")
            moves = [lambda key=key: control().press(key) for key in (arrows[::-1] if is_at_its_start else arrows)]
        elif role == "menu":
            before, count = handle.evaluate("menu => [menu.selectedIndex, menu.length]")
            other = [index for index in range(count) if index != before][turn % (count - 1)]
            moves = [lambda index=index: control().select_option(index=index) for index in (other, before)]
        elif role == "combobox":
            before = handle.text_content()
            moves = [
                lambda: self._choose(control(), turn, unless=before),
                lambda: self._choose(control(), 0, only=before),
            ]
        elif role != "button" or name.startswith(("Help on", "Toggle", "Plot ")):
            moves = [lambda: control().click()] * 2
        else:
            moves = [lambda: self._press(place, handle, name)]
            if name in OPPOSITES:
                moves.append(lambda: self.page.locator(place).get_by_role("button", name=OPPOSITES[name]).click())
        for move in moves:
            move()
            self.settle().look(may_refuse=True)

    def _choose(self, menu, turn, unless=None, only=None):
        menu.click()
        items = self.page.locator(".MuiMenuItem-root")
        texts = self.until(items.all_text_contents)
        choices = [only] if only else [each for each in texts if each != unless] or texts
        items.nth(texts.index(choices[turn % len(choices)])).press("Enter")  # which need not wait for its animation
        self.until(lambda: not items.count())

    def _press(self, place, button, name):
        if name in DOWNLOADS:
            with self.page.expect_download(timeout=PATIENCE) as started:
                button.click()
            assert started.value.path().stat().st_size > 50, name
            return
        button.click()
        asked_for = self.worked[-2] if name == "Run" and self.worked[1:] else name
        if asked_for.startswith("Add the rows"):  # they take half a minute
            self.press("Stop")
        elif name.startswith("Copy"):
            copied = self.until(lambda: self.page.evaluate("navigator.clipboard.readText()"))
            assert copied.startswith(self.server.url) and ("embed=1" in copied) == ("embed" in name)
            self.page.evaluate("navigator.clipboard.writeText('')")
        elif name.startswith("Presets"):
            self.page.get_by_role("dialog").get_by_role("button", name="Close").click()
