"""From what callers pass to blocks of samples.

`containers` reads a `column` of numbers, with help for `frames` and `wrappers`, and
`weights` and `groups` read what goes with it. The `layout` says where the samples lie; `pooling`
makes one for two inputs, and `chains` for series. `options` and `faults` refuse what has no answer.
"""
