"""Judging the journals that processes write under ``parstream audit``."""
