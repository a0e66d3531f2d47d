from circulation.jobs import copies, letters, renewal, requests  # noqa: F401
