"""What results share. They are frozen, picklable, printable, and free of the sample.

A `base` result has an `interval` and `flags`, is `numeric`, and prints as a `table`. `notices` has
the warnings, `joining` makes one batch of many blocks, and `axes` starts a plot.
"""
