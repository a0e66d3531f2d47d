from circulation.jobs import letters, renewal, requests  # noqa: F401
