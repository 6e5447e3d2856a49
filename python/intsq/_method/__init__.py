"""The statistics: grid, thresholds, selection and intervals, for one sample or a block of them."""
