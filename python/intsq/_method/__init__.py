"""`estimate` and its result, with a file for each of the paper's steps."""
