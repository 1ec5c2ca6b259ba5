"""Noise that is addressed by step and id."""
