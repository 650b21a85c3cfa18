"""The manual's examples run, and print what the manual says.

A `pycon` block is a doctest. In a `console` block each `$ metrobench …` is run, and each line below
it must be in its output, with `…` for anything. A block marked `file=NAME` is written first.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def squeezed(text):
    return " ".join(text.split())


def run_commands(block, cli):
    for example in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        assert program == "metrobench", command
        outcome = cli(*arguments)
        printed = squeezed(outcome.err + outcome.out)
        fails = any(line.startswith(("Error", "Ошибка")) for line in shown)
        assert bool(outcome.status) == fails, f"{command}\n{outcome.err}"
        for line in shown:
            pattern = ".*".join(re.escape(squeezed(part)) for part in line.split("…"))
            assert re.search(pattern, printed), f"{command}\nlacks: {line}\n{outcome.out}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(pycon|console)", page.read_text(encoding="utf-8"))],
    ids=lambda page: page.name,
)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, file, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            (tmp_path / file).write_text(block, encoding="utf-8")
        elif kind == "console":
            run_commands(block, cli)
        elif kind == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            runner, report = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS), []
            failed = runner.run(example, out=report.append, clear_globs=False).failed
            assert not failed, "".join(report)
            names = example.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
