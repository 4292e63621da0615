"""Runs the examples in docstrings, in the manual and in the notebook."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shutil
from pathlib import Path

import nbclient
import nbformat
import pandas
import pytest

import minsigtree
import minsigtree.dask

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "python/README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def documented():
    """Each docstring that has an example, with a name for it."""
    names = [module.name for module in pkgutil.walk_packages(minsigtree.__path__, "minsigtree.")]
    modules = [importlib.import_module(name) for name in ["minsigtree", *names] if "__main__" not in name]
    members = [member for module in modules for member in vars(module).values()]
    things = modules + [it for it in members if getattr(it, "__module__", "").startswith("minsigtree")]
    things += [member for it in things if inspect.isclass(it) for member in vars(it).values()]
    things = [it.fget if isinstance(it, property) else it for it in things]
    return {it.__doc__: it.__name__ for it in things if hasattr(it, "__name__") and ">>>" in (it.__doc__ or "")}


def check(examples, name, variables):
    test = doctest.DocTestParser().get_doctest(examples, variables, name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test, clear_globs=False).failed == 0
    variables.update(test.globs)


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("docstring", "name"), documented().items(), ids=documented().values())
def test_a_docstrings_example_prints_what_it_shows(docstring, name, visits, tmp_path, request):
    variables = {"minsigtree": minsigtree, "pandas": pandas, "visits": visits, "index": minsigtree.build(visits)}
    if re.search(">>>.*sharded", docstring):
        client = variables["client"] = request.getfixturevalue("client")
        variables["sharded"] = minsigtree.dask.build(visits, tmp_path / "sharded", shards=2, client=client)
    check(docstring, name, variables)


def test_every_public_method_has_an_example():
    for kind in [minsigtree.Index, minsigtree.Table, minsigtree.Explanation, minsigtree.dask.ShardedIndex]:
        for name in dir(kind):
            assert name.startswith("_") or ">>>" in inspect.getdoc(getattr(kind, name)), name


@pytest.mark.usefixtures("beside_the_examples")
@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_a_pages_examples_print_what_they_show(page):
    variables = {"__name__": "page"}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "pycon":
            check(code, page.name, variables)
        else:
            exec(compile(code, page.name, "exec"), variables)


@pytest.mark.usefixtures("beside_the_examples")
def test_the_notebook_runs_and_shows_tables_and_evidence():
    notebook = nbformat.read("examples/tour.ipynb", as_version=4)
    nbclient.execute(notebook, cwd="examples")
    shown = [
        output.get("data", {}).get("text/html", "") for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert any("<table>" in markup for markup in shown) and any("<iframe" in markup for markup in shown)
