"""What every layer uses.

Formulas are written in `real` arithmetic, on the `types` and the core's `records`. Public objects
are `frozen`, and have `storage` and `docstrings`. Problems are told by `warnings` and `messages`.
"""
