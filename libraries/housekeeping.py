from datetime import timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone

from libraries.models import Scope, StoredAnswer, Token
from libraries.throttle import forget_expired_attempts


def sweep() -> None:
    """Remove what has run out, and so serves nobody: visits, patrons' sign-ins and counted guesses."""
    now = timezone.now()
    Session.objects.filter(expire_date__lt=now).delete()
    Token.objects.filter(scope=Scope.PATRON, expires_at__lt=now).delete()
    StoredAnswer.objects.filter(status=0, created_at__lt=now - timedelta(1)).delete()  # The desk's results.
    forget_expired_attempts()
