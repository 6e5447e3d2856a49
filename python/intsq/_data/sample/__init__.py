"""The `prepared` sample, which is what the method sums, and its `diagnostics` and fine `detail`.

For `dependence`, a `row_table` puts the rows in `clusters`, or in the stretches of a `series`.
"""
