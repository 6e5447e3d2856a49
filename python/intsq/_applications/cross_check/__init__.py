"""`check` finds a function's among the `conventions`, tries hard `cases`, and gives a `report`."""
