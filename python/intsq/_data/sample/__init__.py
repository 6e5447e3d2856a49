"""The prepared sample: what is summed, which rows depend on one another, and what was found."""
