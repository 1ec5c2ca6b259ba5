"""Noise by name: values that belong to an id and a step."""

from .noise import _restore

__all__ = ["_restore"]  # pickles look for it here
