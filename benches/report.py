"""What the benchmarks share: their tables and figures go straight into the manual."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
DPI = 130


def publish_table(page, name, header, rows):
    """Prints a table, and puts it between the page's `<!-- name -->` and `<!-- end -->` marks."""
    lines = [header, ["---"] * len(header), *rows]
    publish(page, name, "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines))


def publish(page, name, text):
    print(text, end="\n\n", flush=True)
    path = DOCS / page
    marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    changed, count = marks.subn(lambda m: f"{m[1]}{text}\n{m[2]}", path.read_text("utf-8"))
    if count != 1:
        raise LookupError(f"{path} needs exactly one <!-- {name} --> mark")
    path.write_text(changed, "utf-8")


def publish_figure(figure, name):
    figure.savefig(DOCS / "figures" / f"{name}.png", dpi=DPI)
