"""From `inputs`, or from a `tally`, to the prepared `sample`. `grouping` sorts rows by label."""
