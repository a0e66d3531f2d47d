from circulation.admin import cash, home, letters, loans, logger, requests, rules  # noqa: F401
