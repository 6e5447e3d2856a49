"""From what callers pass to blocks of sorted samples, and from their results back again."""
