"""Everything that looks for repeats: the overlap check, the warnings and the audit."""
