"""What only files and pickles of earlier releases need. pyproject.toml lists who may import it."""
