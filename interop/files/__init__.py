"""Reading files as people save them, and what every loader has in common."""
