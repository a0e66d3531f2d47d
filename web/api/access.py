"""Who may call the API. A route that declares nothing is open to nobody."""

from typing import Any

from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from libraries.models import Scope, Token
from libraries.tokens import TokenUser, live_token
from web.requests import token_of

ANYONE = "anyone"


class BearerAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[TokenUser, Token] | None:
        scheme, _, secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        if not (token := live_token(secret.strip())):
            raise exceptions.AuthenticationFailed("This token is unknown, expired or revoked.")
        return TokenUser(token), token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


def required_access(view: Any, method: str) -> str | None:
    """`ANYONE`, a token scope or a staff permission, by the view's action or HTTP method."""
    method = "get" if method.lower() == "head" else method.lower()
    declared = getattr(view, "access", {})
    if isinstance(declared, str):
        return declared
    return declared.get(getattr(view, "action_map", {}).get(method, method))


class DeclaredAccess(permissions.BasePermission):
    message = "This token may not do that."

    def has_permission(self, request: Request, view: Any) -> bool:
        method = str(request.method)
        if method == "OPTIONS" or not hasattr(view, method.lower()):
            raise exceptions.MethodNotAllowed(method)
        needed = required_access(view, method)
        if needed == ANYONE:
            return True
        if needed is None or request.auth is None:
            return False
        return token_of(request).scope == needed if needed in Scope.values else request.user.has_perm(needed)
