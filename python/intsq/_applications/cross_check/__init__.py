"""`cross_check`: finds the convention that an implementation follows, and tries to break it."""
