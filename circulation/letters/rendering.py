"""Filling in a letter. A template has `if`, `for` and a few filters, and sees only plain text and numbers."""

import re
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.template import (
    Context,
    Engine,
    Template,
    TemplateSyntaxError,
)

from circulation.letters.defaults import SHIPPED
from circulation.models import LetterTemplate
from libraries.models.configuration import cached_configuration

_TAGS = {"if", "elif", "else", "endif", "for", "empty", "endfor", "comment", "endcomment"}
_FILTERS = {"default", "length", "lower", "upper", "pluralize", "truncatechars"}
_TEMPLATE_WORDS = {
    "in",
    "not",
    "and",
    "or",
    "is",
    "reversed",
    "True",
    "False",
    "None",
    "forloop",
    "counter",
    "first",
    "last",
}
_MARKUP = re.compile(r"{%.*?%}|{{.*?}}|{#.*?#}")
_QUOTED = re.compile(r"""  "(?:[^"\\]|\\.)*"  |  '(?:[^'\\]|\\.)*'  """, re.VERBOSE)
_engine = Engine(autoescape=False, loaders=[])

EXAMPLE_VALUES: dict[str, Any] = {
    "name": "Erika Example",
    "library": "Main Library",
    "account_url": "https://library.example/account/",
    "level": 2,
    "total": "31.50",
    "expires": "30 April 2031",
    "loans": [
        {
            "title": "Middlemarch",
            "barcode": "I0042",
            "due": "3 March 2031",
            "level": 2,
            "lost": False,
            "charged": "",
            "reason": "Someone else has requested this item.",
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
    "hold": {"title": "Middlemarch", "pickup": "Main Library", "until": "10 March 2031", "mark": "H42"},
    "charges": [
        {"description": "Overdue fine", "title": "Middlemarch", "outstanding": "1.50"},
        {"description": "Replacement", "title": "Effi Briest", "outstanding": "30.00"},
    ],
}


def _refuse_other_markup(source: str) -> None:
    for markup in _MARKUP.findall(source):
        tags = markup[2:-2].split()[:1] if markup.startswith("{%") else []
        filters = [] if markup.startswith("{#") else re.findall(r"\|\s*(\w+)", _QUOTED.sub("", markup))
        for name in [*(set(tags) - _TAGS), *(set(filters) - _FILTERS)]:
            raise TemplateSyntaxError(f"“{name}” is not available in a letter.")


@lru_cache(maxsize=100)
def _compiled(source: str) -> Template:
    _refuse_other_markup(source)
    return _engine.from_string(source)


def render_text(source: str, values: dict[str, Any]) -> str:
    return _compiled(source.replace("\r\n", "\n")).render(Context(values, autoescape=False)).strip()


def unknown_values(source: str) -> list[str]:
    """The names that a template uses and no letter has, in whichever branch they stand."""
    known = {
        *EXAMPLE_VALUES,
        *EXAMPLE_VALUES["hold"],
        *EXAMPLE_VALUES["loans"][0],
        *EXAMPLE_VALUES["charges"][0],
    }
    markup = " ".join(
        _QUOTED.sub("", one[2:-2]) for one in _MARKUP.findall(source) if not one.startswith("{#")
    )
    known |= {*_TAGS, *_FILTERS, *_TEMPLATE_WORDS, *re.findall(r"for\s+(\w+)\s+in", markup)}
    return sorted(set(re.findall(r"[^\W\d]\w*", markup)) - known)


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
