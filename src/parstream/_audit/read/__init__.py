"""From a folder of journals to records."""
