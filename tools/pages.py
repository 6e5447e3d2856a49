"""Runs the code on a page of the manual, for its test and for its pictures."""

import doctest
import re


def code_blocks(page):
    return re.findall(r"```(python|pycon)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def run_page(page):
    """Runs the blocks in order, and gives the number of examples that print something else."""
    names, runner = {}, doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for language, code in code_blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            runner.run(test, clear_globs=False)
            names = test.globs
    return runner.failures
