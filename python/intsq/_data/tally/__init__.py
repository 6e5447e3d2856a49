"""Tallies: samples in bounded memory."""
