"""Tallies: `build` counts `pieces` into a `summary`, which calls then `use`."""
