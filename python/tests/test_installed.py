"""What the wheel installs besides the package, and the examples in the docs."""

import doctest
import json
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import nbclient
import nbformat
import opasyn
import pytest

SCRIPT = [Path(sysconfig.get_path("scripts")) / "opasyn"]


@pytest.mark.parametrize("command", [SCRIPT, [sys.executable, "-m", "opasyn"]])
def test_the_command_answers_and_runs_batches(command, root, supervisor, tmp_path):
    def run(*arguments):
        return subprocess.run(
            [*command, *arguments], capture_output=True, text=True, cwd=tmp_path, check=False
        )

    plant = [root / "datasets/paper.fsm", "--secret", "0,4,10"]
    assert run("--version").stdout == f"opasyn {opasyn.__version__}\n"
    assert [run("verify", *plant).returncode, run("verify", "absent.fsm").returncode] == [1, 2]
    assert run("synth", *plant, "-o", "s.json").returncode == 0
    assert (tmp_path / "s.json").read_text() == supervisor.to_text()
    (tmp_path / "jobs.toml").write_text("[[job]]\nname = 'a'\ngenerator = 'network'\n")
    assert json.loads(run("batch", "jobs.toml", "--out", "out", "--json").stdout)["solved"] == 1


@pytest.mark.filterwarnings("ignore::opasyn.OpasynWarning")
def test_the_examples_in_the_docs_and_docstrings(root, tmp_path, monkeypatch):
    (tmp_path / "datasets").symlink_to(root / "datasets")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for page in ("README.md", "docs/python.md"):
        blocks = re.findall(r"```pycon\n(.*?)```", (root / page).read_text(), re.DOTALL)
        test = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
        assert test.examples and not runner.run(test).failed
    for thing in opasyn, opasyn.Plant, opasyn.verify:
        test = doctest.DocTestParser().get_doctest(thing.__doc__, dict(vars(opasyn)), "", "", 0)
        assert test.examples and not runner.run(test).failed


def test_the_notebook_runs_and_shows_its_pictures(root):
    path = root / "python/examples/tour.ipynb"
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(
        notebook, timeout=300, resources={"metadata": {"path": path.parent}}
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert {"image/svg+xml", "text/html", "image/png"} <= kinds
