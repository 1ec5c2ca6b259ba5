"""A moving place in the sequence, and the ways to draw from it."""
