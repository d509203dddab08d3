"""axe-core, which `make test` and .ci/run install from npm."""

from tests.support import ROOT

AXE = ROOT / ".venv" / "axe" / "node_modules" / "axe-core" / "axe.min.js"
NO_AXE = "the test of accessibility needs axe-core. Install Node.js with npm, and run `make test` again"
_RUN = """async () => {
  const {violations} = await axe.run(document, {resultTypes: ["violations"], preload: false})
  return violations.flatMap(({id, impact, nodes}) => nodes.map((node) => [id, impact, node.html, node.failureSummary]))
}"""


def findings(page):
    """The rule, the impact, the markup and the reason of each."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text(encoding="utf-8"))
    return page.evaluate(_RUN)
