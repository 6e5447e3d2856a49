"""Every example in the docstrings, the README and the manual runs and prints what it shows."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import intsq
import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if "```pycon" in page.read_text("utf-8")]


def test_docstrings():
    modules = [info.name for info in pkgutil.walk_packages(intsq.__path__, "intsq.")]
    # Public classes belong to the package itself, which lists a name once it is loaded.
    names = {"intsq": intsq, "np": np} | {name: getattr(intsq, name) for name in intsq.__all__}
    results = [
        doctest.testmod(importlib.import_module(name), globs=names) for name in ["intsq", *modules]
    ]
    assert sum(result.attempted for result in results) > 20
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_pages(page):
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, page.name, str(page), 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.DocTestRunner(optionflags=flags).run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_page_names_the_whole_public_surface():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [
        name for name in intsq.__all__ + intsq.reference.__all__ if f"`{name}" not in text
    ] == []


def test_every_public_name_loads_and_no_other_does():
    assert all(getattr(intsq, name).__doc__ for name in intsq.__all__)
    assert not hasattr(intsq, "survey")
