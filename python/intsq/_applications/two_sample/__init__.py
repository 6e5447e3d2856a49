"""The L² distance between two samples, and the test that it is zero."""
