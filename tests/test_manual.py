"""The examples of the manual and of the docstrings run, and the manual leaves nothing out."""

import doctest
import inspect
import os
import re
import subprocess
import sysconfig
from pathlib import Path

import pytest

import cbfs
from support import public_objects

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def failures_of(text, name, names=None):
    report = []
    examples = doctest.DocTestParser().get_doctest(text, names or {}, name, None, 0)
    doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples, out=report.append)
    return "".join(report)


def output_of(script):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        env={**os.environ, "PATH": path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout
    return re.sub(r"(?m)^Compiling.*\n", "", done.stdout)


@each_page
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    """Blocks marked `shell` need an installation, a cluster or the reader's own files."""
    monkeypatch.syspath_prepend(tmp_path)
    for source in blocks(page, "python"):
        if named := re.match(r"# (\w+\.py)\n", source):
            Path(named[1]).write_text(source)
    output_of("".join(blocks(page, "sh")))
    for line, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console"))):
        found = output_of(line)
        assert doctest.OutputChecker().check_output(shown, found, doctest.ELLIPSIS), found
    assert failures_of("\n".join(blocks(page, "pycon")), page.name) == ""


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


@pytest.mark.parametrize("name", public_objects())
def test_a_public_name_is_documented_with_an_example_that_runs(name):
    assert re.search(rf"\b{name.rpartition('.')[2]}\b", (ROOT / "docs/python-api.md").read_text())
    member = public_objects()[name]
    if callable(member) or isinstance(member, property):
        assert ">>>" in inspect.getdoc(member)
        module = inspect.getmodule(member) or cbfs
        assert failures_of(inspect.getdoc(member), name, vars(module) | {"open": open}) == ""


def test_a_wrong_example_is_noticed():
    assert "Expected" in failures_of(">>> 1 + 1\n3\n", "wrong")
