"""What `panel serve` runs for each visit."""

import sys
from pathlib import Path

import panel as pn

if (_checkout := str(Path(__file__).resolve().parents[1])) not in sys.path:
    sys.path.append(_checkout)

from dashboard.page.session import open_page

pn.extension("mathjax")
open_page().servable(title="Fracwave")
