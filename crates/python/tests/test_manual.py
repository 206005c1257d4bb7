"""Runs the examples that users will copy."""

import doctest
import re
import shutil

import nbclient
import nbformat
import pytest
from conftest import REPOSITORY, SAMPLE, command, needs_treebanks

import espalier


def test_the_packages_own_example():
    assert doctest.testmod(espalier) == (0, 4)


@pytest.mark.filterwarnings("ignore::espalier.EspalierWarning")
def test_the_python_page_runs_as_written():
    shutil.copytree(SAMPLE, ".", dirs_exist_ok=True)
    command("init")
    blocks = re.findall(r"```python\n(.*?)```", (REPOSITORY / "docs/python.md").read_text(), re.DOTALL)
    names = {}
    # A test downloads no treebank.
    exec("".join(blocks).replace("de_gsd", "sample"), names)
    assert names["results"].rows


@needs_treebanks
def test_the_notebook_shows_a_curve_and_a_tree():
    notebook = nbformat.read(REPOSITORY / "examples/learning-curve.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any('<img alt="curve"' in own.get("text/html", "") for own in shown)
    assert not any("epoch" in str(cell.get("outputs")) for cell in notebook.cells[:4]), "a line of progress was left"
    assert any("nsubj" in own.get("image/svg+xml", "") for own in shown)
