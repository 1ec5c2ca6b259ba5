"""A moving place in the sequence, the ways to draw from it, and its events."""
