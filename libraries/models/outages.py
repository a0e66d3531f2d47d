from django.db import models
from django.utils import timezone


class Outage(models.Model):
    """An outside service that cannot be used at present. The row goes when it works again."""

    service = models.CharField(primary_key=True, max_length=30)
    is_away = models.BooleanField()
    cause = models.CharField(max_length=300)
    since = models.DateTimeField(default=timezone.now)
    noticed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.service
