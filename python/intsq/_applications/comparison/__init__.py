"""`l2_distance` and `goodness_of_fit`: the distance, the test that it is zero, and their result."""
