"""Filling in a letter. A template has `if`, `for` and a few filters, and sees only plain text and numbers."""

from functools import lru_cache
from typing import Any

from django.conf import settings
from django.template import Context, Engine, Library, Template, defaultfilters, defaulttags

from circulation.letters.defaults import SHIPPED
from circulation.models import LetterTemplate
from libraries.models.configuration import cached_configuration

_allowed = Library()
_allowed.tags = {name: defaulttags.register.tags[name] for name in ("if", "for", "comment")}
_allowed.filters = {
    name: defaultfilters.register.filters[name]
    for name in ("default", "length", "lower", "upper", "pluralize", "truncatechars")
}
_engine = Engine(autoescape=False, loaders=[])
_engine.template_builtins = [_allowed]

EXAMPLE_VALUES: dict[str, Any] = {
    "name": "Erika Example",
    "library": "Main Library",
    "account_url": "https://library.example/account/",
    "level": 2,
    "total": "31.50",
    "loans": [
        {
            "title": "Middlemarch",
            "barcode": "I0042",
            "due": "3 March 2031",
            "level": 2,
            "lost": False,
            "charged": "",
        },
        {
            "title": "Effi Briest",
            "barcode": "I0107",
            "due": "9 February 2031",
            "level": 3,
            "lost": True,
            "charged": "30.00",
        },
    ],
    "hold": {"title": "Middlemarch", "pickup": "Main Library", "until": "10 March 2031"},
    "charges": [
        {"description": "Overdue fine", "title": "Middlemarch", "outstanding": "1.50"},
        {"description": "Replacement", "title": "Effi Briest", "outstanding": "30.00"},
    ],
}


@lru_cache(maxsize=100)
def _compiled(source: str) -> Template:
    return _engine.from_string(source)


def render_text(source: str, values: dict[str, Any]) -> str:
    return _compiled(source.replace("\r\n", "\n")).render(Context(values, autoescape=False)).strip()


@cached_configuration
def _templates() -> dict[tuple[str, str], tuple[str, str]]:
    return SHIPPED | {
        (one.kind, one.language): (one.subject, one.body) for one in LetterTemplate.objects.all()
    }


def render_letter(kind: str, language: str, values: dict[str, Any]) -> tuple[str, str]:
    """The subject and the text."""
    templates = _templates()
    subject, body = templates.get((kind, language)) or templates[kind, settings.LANGUAGE_CODE]
    return render_text(subject, values), render_text(body, values)
