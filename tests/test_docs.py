"""The examples in the README and the docs run as they are printed."""

import re
import shlex
import shutil

import pytest

import fracwave
import solver
from dashboard.cli import main
from dashboard.model.library import read_library
from dashboard.model.options import Options
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = [*(page for page in PAGES if page.name != "architecture.md"), ROOT / "docs" / "example.ipynb"]


def blocks(page):
    found = re.findall(r"```(toml|sh|python)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    return [(language, code) for language, code in found if "fracwave serve" not in code]  # the browser tests run that


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(solver.ASSETS, "assets")
    names = {}  # the tutorial's blocks build on each other; all others stand alone
    for language, code in blocks(page):
        if language == "toml" and "[[steps]]" in code:
            (tmp_path / "assets" / "lessons" / "example.toml").write_text(code, encoding="utf-8")
            assert len(read_library(tmp_path / "assets").lessons["example"].steps) == 2
        elif language == "toml":
            (tmp_path / "telegraph.toml").write_text(code, encoding="utf-8")
            assert solver.solve(*solver.load("telegraph.toml")).u[-1].any()
        elif language == "sh":
            assert [main(shlex.split(line)[1:]) for line in code.splitlines()] == [0] * len(code.splitlines())
        else:
            exec(code, names if page.name == "tutorial.md" else {})  # noqa: S102
            printed = capsys.readouterr().out
            assert all(shown in printed for shown in re.findall(r"print\(.*\)  # (.*)", code))


def test_links_lead_somewhere_and_every_public_name_is_documented():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    keys = [re.sub("(across|up)_", "_", name) for name in Options().defaults() if name != "lesson"]
    assert [name for name in [*fracwave.__all__, *keys] if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_the_manual_uses_one_name(page):
    names = "|".join(fracwave.__all__)
    older = rf"import (?:solver|dashboard)\b|\b(?:solver|dashboard)\.(?:{names})\b"
    assert re.findall(older, page.read_text(encoding="utf-8")) == []
