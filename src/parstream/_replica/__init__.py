"""What ``parstream run`` needs of this package. The rest is in `_parstream_start.replica`."""
