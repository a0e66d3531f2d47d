from circulation.admin import cash, closures, copies, home, letters, loans, logger, requests, rules  # noqa: F401
