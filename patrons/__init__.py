"""Patrons (Z303, Z304, Z305), their IDs (Z308), signing in, and the log of their changes (Z307)."""
