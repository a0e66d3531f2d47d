"""Retention, erasure and a patron's own download, and the check of the logs' seals."""
