"""Result objects: frozen, picklable, and free of the sample."""
