"""What results share. They are frozen, picklable, printable, and free of the sample.

A `base` result has an `interval` and `flags`, is `numeric`, and has a `display`. `notices` has
the warnings, and `joining` makes one batch of many blocks.
"""
