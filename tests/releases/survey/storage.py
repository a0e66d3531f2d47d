"""The model classes, the five tables' columns, and the migrations."""

from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path

from django.apps import apps
from django.db.models import NOT_PROVIDED, Field, Model

from . import Findings
from .apps import own_apps

_TABLES = ("z123", "z307", "z308", "z309", "z502")


def models() -> Findings:
    for app in own_apps():
        for name, value in vars(app.models_module).items() if app.models_module else ():
            if isinstance(value, type) and issubclass(value, Model) and value is not Model:
                is_exported = name in getattr(app.models_module, "__all__", ())
                if is_exported or value._meta.app_label == app.label:
                    yield f"model {app.name}.models.{name}", _fields(value)


def _fields(model: type[Model]) -> Iterator[str]:
    for field in model._meta.get_fields():
        yield f"has {field.name if isinstance(field, Field) else field.get_accessor_name()}"
    yield from (f"needs {field.name}" for field in model._meta.fields if _must_be_given(field))


def _must_be_given(field: Field) -> bool:
    has_default = field.has_default() or field.db_default is not NOT_PROVIDED or field.empty_strings_allowed
    return field.editable and not (has_default or field.null or field.blank)


def tables() -> Findings:
    for model in apps.get_models():
        if model._meta.db_table in _TABLES:
            yield (
                f"table {model._meta.db_table}",
                [f"has {one.column}" for one in model._meta.concrete_fields],
            )


def migrations() -> Findings:
    for app in own_apps():
        for path in Path(app.path).glob("migrations/[0-9]*.py"):
            yield (
                f"migration {app.label}.{path.stem}",
                [f"has SHA-256 {sha256(path.read_bytes()).hexdigest()}"],
            )
