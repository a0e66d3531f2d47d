"""Issuing and recognising API tokens."""

import hashlib
import secrets
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from libraries.groups import declared_permissions
from libraries.models import Scope, Token
from libraries.reach import LibraryReach

_GROUP_OF_SCOPE: dict[str, str] = {
    Scope.STAFF: "supervisor",
    Scope.READ: "supervisor",
    Scope.AUDIT: "auditor",
}


def digest_of(secret: str) -> str:
    """For long random secrets only: they cannot be guessed, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def new_secret(token: Token) -> str:
    """Gives the token a secret, which is returned here and never again."""
    secret = f"aleph_{secrets.token_urlsafe(32)}"
    token.digest = digest_of(secret)
    return secret


def issue_token(name: str, scope: str, **fields: Any) -> str:
    token = Token(name=name, scope=scope, **fields)
    secret = new_secret(token)
    token.full_clean()
    token.save()
    return secret


def revoke(tokens: QuerySet[Token]) -> int:
    return tokens.filter(revoked_at=None).update(revoked_at=timezone.now())


def live_token(secret: str) -> Token | None:
    try:
        token = Token.objects.get(digest=digest_of(secret))
    except Token.DoesNotExist:
        return None
    return token if token.is_live else None


class TokenUser(LibraryReach):
    """Stands in for `request.user` when the caller is a token."""

    is_authenticated = True

    def __init__(self, token: Token) -> None:
        self.token = token
        self.library_codes = frozenset([token.library_id]) if token.library_id else None

    def get_username(self) -> str:
        return self.token.name

    def has_perm(self, permission: str) -> bool:
        group = _GROUP_OF_SCOPE.get(self.token.scope)
        may_try = self.token.scope == Scope.STAFF or ".view_" in permission
        return bool(group and may_try and permission in declared_permissions(group))
