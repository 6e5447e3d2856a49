"""From what callers pass to blocks of sorted samples, and from block results back to their shape."""
