"""A made-up library, built by calling the real services."""
