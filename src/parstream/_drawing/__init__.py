"""A moving position in the sequence, the ways to draw from it, and its events."""
