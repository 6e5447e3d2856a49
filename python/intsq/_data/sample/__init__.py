"""The `prepared` sample, which is what the method sums, and its `diagnostics`.

For `dependence`, a `row_table` puts the rows in `clusters`, or in the stretches of a `series`.
"""
