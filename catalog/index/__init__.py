"""The search index. The database is the truth; this is derived from it, and each host keeps its own."""
