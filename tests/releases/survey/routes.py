"""Every URL pattern, and the methods that it answers."""

import inspect
import re
from collections.abc import Callable, Iterable

from django.contrib.admindocs.views import simplify_regex
from django.urls import URLPattern, URLResolver, get_resolver

from . import Findings

_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")


def routes() -> Findings:
    return _below("", get_resolver().url_patterns)


def _below(prefix: str, entries: Iterable[URLPattern | URLResolver]) -> Findings:
    for entry in entries:
        pattern = prefix + str(entry.pattern)
        if isinstance(entry, URLResolver):
            yield from _below(pattern, entry.url_patterns)
        elif entry.name != "no-such-route":
            # A caller never sees what a part of the path is called.
            path = re.sub(r"<[^>]*>", "{}", simplify_regex(pattern))
            yield f"route {path}", [f"answers {method}" for method in _methods(entry.callback)]


def _methods(view: Callable[..., object]) -> list[str]:
    if actions := getattr(view, "actions", None):
        allowed = view.initkwargs.get("http_method_names", view.cls.http_method_names)
        return [method for method in _METHODS if method.lower() in actions and method.lower() in allowed]
    if cls := getattr(view, "view_class", None):
        offered = [name for name in cls.http_method_names if hasattr(cls, name)]
        return [method for method in _METHODS if method.lower() in offered]
    while inspect.isfunction(view):
        # Where `require_http_methods` keeps its list.
        if allowed := inspect.getclosurevars(view).nonlocals.get("request_method_list"):
            return [method for method in _METHODS if method in allowed]
        view = getattr(view, "__wrapped__", None)
    return ["GET", "POST"]
