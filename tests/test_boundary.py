"""The records that cross from Rust have the same names, in the same order, in Python."""

import pytest
from intsq import _core
from intsq._extension import comparison, entropy, recording, samples, summaries

IN_PYTHON = {
    name: value
    for module in (comparison, entropy, recording, samples, summaries)
    for name, value in vars(module).items()
}


@pytest.mark.parametrize(("name", "fields"), _core.record_fields())
def test_a_record_has_the_same_fields_in_both_languages(name, fields):
    # Python alone knows of clusters, and adds their number at the end.
    added = ["clusters"] if name == "SampleSizes" else []
    assert list(IN_PYTHON[name]._fields) == fields + added
