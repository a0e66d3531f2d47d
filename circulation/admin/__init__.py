from circulation.admin import cash, closures, copies, home, letters, loans, logger, reports, requests, rules  # noqa: F401
