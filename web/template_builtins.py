"""Filters and tags that every template may use."""

import re
from datetime import datetime
from typing import Any

from django import template
from django.conf import settings
from django.db import Error
from django.forms.utils import pretty_name
from django.utils import timezone
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString

from common.money import local_money
from libraries.directory import directory
from libraries.models.profile import profile
from libraries.opening import open_days

register = template.Library()
register.filter("money", local_money)
register.filter("field_name", pretty_name)


register.filter("open_days", open_days)
register.simple_tag(profile, name="site_profile")


@register.simple_tag
def site_name() -> str:
    """Also for the error pages, which must work without a database."""
    try:
        return profile().name
    except Error:
        return settings.SITE_NAME


@register.simple_tag
def currency() -> str:
    return settings.CURRENCY


@register.filter
def place(code: str) -> str:
    """The name of a library or sublibrary, or its code if it no longer exists."""
    return directory().name_of(code)


@register.filter
def link_own_site(text: str) -> SafeString:
    """Escapes text and links this site's addresses only, so that a name or a title cannot plant a link."""
    own = re.compile(re.escape(escape(settings.SITE_URL)) + r"/(?:[\w/?=:%.~+-]|&amp;)*")
    return SafeString(own.sub(r'<a href="\g<0>">\g<0></a>', escape(text)))


@register.filter
def cell(value: Any) -> Any:
    """A value as staff tables show it."""
    if isinstance(value, datetime):
        return format_html("<time>{}</time>", f"{timezone.localtime(value):%Y-%m-%d %H:%M}")
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return "" if value is None else value
