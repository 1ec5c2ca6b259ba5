"""The proof that stretches of draws are disjoint: fingerprints, their merge and the report."""
