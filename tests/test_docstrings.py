"""Every public name is documented as SciPy's are, and its example runs."""

import doctest
import inspect

import pytest

import dashboard
import solver

FLAGS = doctest.ELLIPSIS | doctest.IGNORE_EXCEPTION_DETAIL


def public():
    for package in (solver, dashboard):
        for name in package.__all__:
            value = getattr(package, name)
            if callable(value):
                yield pytest.param(value, id=name)
            for attribute, method in vars(value).items() if inspect.isclass(value) else ():
                if inspect.isfunction(method) and not attribute.startswith("_"):
                    yield pytest.param(method, id=f"{name}.{attribute}")


@pytest.mark.parametrize("value", list(public()))
def test_a_docstring_names_each_argument_and_its_example_runs(value, tmp_path, monkeypatch):
    text, signature = inspect.getdoc(value), inspect.signature(value)
    entries = [line.partition(" : ")[0] for line in text.splitlines() if " : " in line]
    assert {name for name in signature.parameters if name != "self" and not name.startswith("_")} <= {
        name for entry in entries for name in entry.split(", ")
    }
    if inspect.isfunction(value) and signature.return_annotation is not None:
        assert "Returns\n---" in text or "Yields\n---" in text
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {}, value.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=FLAGS).run(example)
    assert (failed, attempted > 0) == (0, True)
