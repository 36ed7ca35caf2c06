"""Shrinkers, noise estimation, and applying them to a matrix. Arrays in, arrays out."""
