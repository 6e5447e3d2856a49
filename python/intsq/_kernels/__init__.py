"""The `catalogue` names the `polynomial` and `smooth` kernels. A caller may add a `custom` one."""
