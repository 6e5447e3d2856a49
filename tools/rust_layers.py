"""Checks that each module of the core uses only those below it in the table of `src/lib.rs`.

    python tools/rust_layers.py

Tests are exempt, since they go through the layers above the one that they test.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).parent.parent / "src"
TEST_FILES = ("tests.rs", "testing.rs")


def breaches(source: Path) -> Iterator[str]:
    layers = re.findall(r"^//! \| `(\w+)` \|", (source / "lib.rs").read_text("utf-8"), re.MULTILINE)
    for path in sorted(source.rglob("*.rs")):
        name = path.relative_to(source)
        if name.name in ("lib.rs", *TEST_FILES):
            continue
        if name.parts[0] not in layers:
            yield f"{name} is in no layer of lib.rs"
            continue
        code = path.read_text("utf-8").split("#[cfg(test)]\nmod tests {")[0]
        allowed = layers[layers.index(name.parts[0]) :]
        # A list in braces, or a way up through `super`, would hide the layer that it reaches.
        to_the_root = "super::" * (len(name.parts) - (name.name == "mod.rs"))
        for used in re.findall(rf"(?:crate::|{to_the_root})(\w+|{{)", code):
            if used not in allowed:
                yield f"{name} uses {used}, which is not below it"


if __name__ == "__main__":
    sys.exit("\n".join(breaches(SOURCE)) or None)
