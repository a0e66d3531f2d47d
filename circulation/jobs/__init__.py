from circulation.jobs import cards, copies, letters, renewal, requests, undoing  # noqa: F401
