"""Our generators in the shapes that other libraries expect."""
