"""Models with a patron's fields: one plain, and one under each of two well-known audit packages."""

from auditlog.registry import auditlog
from django.db import models
from simple_history.models import HistoricalRecords

from patrons.models import Patron


def _like_a_patron(name: str, **more: object) -> type[models.Model]:
    fields = {field.name: field.clone() for field in Patron._meta.concrete_fields if not field.is_relation}
    sponsor = models.ForeignKey("self", models.SET_NULL, null=True)
    return type(name, (models.Model,), {"__module__": __name__, **fields, "sponsor": sponsor, **more})


Plain = _like_a_patron("Plain")
WithAuditlog = _like_a_patron("WithAuditlog")
WithSimpleHistory = _like_a_patron("WithSimpleHistory", history=HistoricalRecords())
auditlog.register(WithAuditlog)


class Note(models.Model):
    text = models.CharField(max_length=100)

    def __str__(self) -> str:
        return self.text
