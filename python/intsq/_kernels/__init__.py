"""Kernels: their exact algebra, their constants and their names."""
