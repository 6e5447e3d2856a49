"""The docstrings are complete, and every example prints what it shows."""

import dataclasses
import doctest
import inspect
import re
import subprocess
import sys
from functools import cached_property
from pathlib import Path

import intsq
import pytest
from intsq import reference
from matplotlib import pyplot

from tools.absolute_links import absolute
from tools.pages import code_blocks, run_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = [getattr(intsq, name) for name in intsq.__all__]
FUNCTIONS = [item for item in PUBLIC if inspect.isfunction(item)]
OPTIONS = [intsq.GineNickl, intsq.KnownSmoothness, intsq.PiecewisePolynomial]
RESULTS = [item for item in PUBLIC if dataclasses.is_dataclass(item) and item not in OPTIONS]
TUPLES = [intsq.ConfidenceInterval, reference.Estimate, reference.Hoeffding, reference.Selection]


def described(item):
    return re.findall(r"^(\w+) : .+\n +\S", inspect.getdoc(item), re.MULTILINE)


@pytest.mark.parametrize("item", FUNCTIONS + OPTIONS)
def test_a_docstring_describes_each_parameter(item):
    assert described(item) == list(inspect.signature(item).parameters)


@pytest.mark.parametrize("item", [*FUNCTIONS, *OPTIONS, reference])
def test_a_docstring_has_an_example_that_runs_alone(item):
    example = doctest.DocTestParser().get_doctest(item.__doc__, {}, item.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_function_has_the_usual_sections(function):
    headings = re.findall(r"^(.+)\n-+$", inspect.getdoc(function), re.MULTILINE)
    assert {"Parameters", "Returns", "See Also", "Notes", "Examples"} <= set(headings)


@pytest.mark.parametrize("cls", RESULTS)
def test_a_result_describes_exactly_its_fields(cls):
    members = inspect.getmembers(cls, lambda each: isinstance(each, property | cached_property))
    names = {name for name, _ in members} | {field.name for field in dataclasses.fields(cls)}
    assert sorted(described(cls)) == sorted(name for name in names if not name.startswith("_"))


@pytest.mark.parametrize("cls", TUPLES)
def test_a_named_tuple_describes_exactly_its_fields(cls):
    assert described(cls) == list(cls._fields)


@pytest.mark.parametrize(
    "item", FUNCTIONS + OPTIONS + RESULTS + [getattr(reference, name) for name in reference.__all__]
)
def test_help_opens_with_a_signature_that_can_be_read(item):
    assert len(str(inspect.signature(item))) < 400


def test_every_public_name_has_a_docstring():
    assert all(item.__doc__ for item in PUBLIC)


def test_every_public_name_loads_without_docstrings_and_no_other_does():
    subprocess.run([sys.executable, "-OO", "-c", "from intsq import *"], check=True)
    assert not hasattr(intsq, "survey")


def test_the_api_page_lists_the_whole_public_surface():
    words = (ROOT / "docs" / "api.md").read_text("utf-8").split()
    assert [name for name in intsq.__all__ if name not in words] == []


@pytest.mark.parametrize("page", [*filter(code_blocks, PAGES)], ids=lambda page: page.name)
def test_a_page_prints_what_it_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    assert run_page(page) == 0
    pyplot.close("all")


def test_absolute_links_leave_no_relative_one_in_the_readme():
    text = "[a](docs/a.md#b) ![c](docs/c.png) [d](https://d.org) `e[0](f)`"
    assert absolute(text, "owner/name", "v1") == (
        "[a](https://github.com/owner/name/blob/v1/docs/a.md#b) "
        "![c](https://raw.githubusercontent.com/owner/name/v1/docs/c.png) "
        "[d](https://d.org) `e[0](f)`"
    )
    readme = absolute(PAGES[0].read_text("utf-8"), "owner/name", "v1")
    assert {target[:8] for target in re.findall(r"\]\((.+?)\)", readme)} == {"https://"}


def test_each_citation_is_in_the_bibliography_and_each_entry_is_cited():
    def works(pattern, text):
        return set(re.findall(pattern, text, re.MULTILINE))

    manual = "".join(page.read_text("utf-8") for page in PAGES)
    cited = works(r"\[([^\W\d]+)[^][]*?(\d{4})\)?\]\(bibliography.md\)", manual)
    assert cited == works(r"^- ([^\W\d]+)[^(\n]*\((\d{4})\)\.", manual)


def test_the_example_answers_in_words():
    answer = subprocess.check_output([sys.executable, ROOT / "examples" / "penguins.py"], text=True)
    assert re.search(r"flipper length\?\s+Yes.*in location.*body mass\?\s+Not", answer, re.DOTALL)
