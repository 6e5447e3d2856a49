"""Opens the pickles of earlier releases by `migrations`. Some keep their `former_interval`."""

import sys

from intsq._compat import migrations
from intsq._support.storage import MIGRATIONS

MIGRATIONS.update(migrations.STEPS)

# Pickles of format 1 name these modules, which are gone. Their classes are all public.
for _module in ("intervals", "rules"):
    sys.modules[f"intsq._method.{_module}"] = sys.modules["intsq"]
for _module in ("applications", "estimate", "hoeffding", "path"):
    sys.modules[f"intsq._results.{_module}"] = sys.modules["intsq"]
