"""Opens the pickles of earlier releases.

format_1         from the first format to the second
format_2         from each later one to the next
former_interval  the interval that results from the first three keep
"""

import sys

from intsq._storage import MIGRATIONS, format_1, format_2

MIGRATIONS.update(format_1.MIGRATIONS | format_2.MIGRATIONS)

# Pickles of format 1 name these modules, which are gone. Their classes are all public.
for _module in ("intervals", "rules"):
    sys.modules[f"intsq._method.{_module}"] = sys.modules["intsq"]
for _module in ("applications", "estimate", "hoeffding", "path"):
    sys.modules[f"intsq._results.{_module}"] = sys.modules["intsq"]
