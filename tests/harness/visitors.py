"""Makes thousands of requests cheaply, and undoes each."""

import re
from contextlib import nullcontext
from typing import NamedTuple
from unittest.mock import patch
from urllib.parse import urlencode, urlsplit

from django.core.handlers.base import BaseHandler
from django.db import connection
from django.template.response import SimpleTemplateResponse
from django.test import RequestFactory

from tests.making import undone


class Answer(NamedTuple):
    status: int
    onward: str  # The path that a redirect leads to.
    body: bytes
    writes: list[str]


def _is_a_note_of_looking(sql, values):
    """Looking at a patron, or exporting, is itself logged. Whatever is really changed shows by its own table."""
    return "journal_systemlogentry" in sql or (
        isinstance(values, dict) and values["log"] == "journal_systemlogentry"
    )


class Visitor:
    """Keeps a client's sign-in and passes all middleware, without the test client's costly bookkeeping."""

    def __init__(self, client):
        self._requests = RequestFactory(**client.defaults)
        self._requests.cookies, self._headers = client.cookies, client.headers
        self._handler = BaseHandler()
        self._handler.load_middleware()

    def ask(self, method, address, form=()):
        if address.startswith("/api/"):
            body = "{}", "application/json"
        else:
            body = urlencode(form) if method == "post" else "", "application/x-www-form-urlencoded"
        request = self._requests.generic(method.upper(), address, *body, headers=self._headers)
        request._dont_enforce_csrf_checks = True  # As the test client does.
        writes = []

        def note_writes(execute, sql, values, many, context):
            result = execute(sql, values, many, context)
            is_write = re.search(r"(?i)(\A|;)\s*(INSERT|UPDATE|DELETE)", sql)
            # SQLite counts returned rows only once they are fetched.
            if (
                is_write
                and not _is_a_note_of_looking(sql, values)
                and (context["cursor"].rowcount or "RETURNING" in sql)
            ):
                writes.append(sql)
            return result

        # Drawing a form costs more than all else, and the GET of the same page has done it.
        undrawn = patch.object(SimpleTemplateResponse, "rendered_content", "")
        with (
            undone(),
            connection.execute_wrapper(note_writes),
            undrawn if method == "post" else nullcontext(),
        ):
            response = self._handler.get_response(request)
            onward = urlsplit(response.get("Location", "")).path
            return Answer(response.status_code, onward, response.getvalue(), writes)
