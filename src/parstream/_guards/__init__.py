"""What stops a repeat while the program runs, with no audit."""
