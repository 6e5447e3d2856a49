"""What results share: they are frozen, picklable, printable, and free of the sample."""
