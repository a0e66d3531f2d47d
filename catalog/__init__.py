"""MARC records, items, bases, the CCL parser and the search index."""
