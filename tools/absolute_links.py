"""Rewrites the README's relative links as links into GitHub, because PyPI cannot follow them.

python tools/absolute_links.py OWNER/NAME COMMIT
"""

import re
import sys
from pathlib import Path

#: A link or a picture whose target is a file of the project.
RELATIVE = re.compile(r"(?P<text>(?P<picture>!?)\[[^]]*\])\((?P<path>[\w/-]+\.\w+(?:#[\w-]+)?)\)")


def absolute(markdown, repository, commit):
    pages = f"https://github.com/{repository}/blob/{commit}"
    pictures = f"https://raw.githubusercontent.com/{repository}/{commit}"
    return RELATIVE.sub(
        lambda link: f"{link['text']}({pictures if link['picture'] else pages}/{link['path']})",
        markdown,
    )


if __name__ == "__main__":
    readme = Path(__file__).parents[1] / "README.md"
    readme.write_text(absolute(readme.read_text("utf-8"), *sys.argv[1:]), "utf-8")
