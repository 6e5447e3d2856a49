"""What is built on the method: distances, derivatives, bandwidths and entropies."""
