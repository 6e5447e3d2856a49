"""A map."""
