"""Tells the OpenAPI schema what the base views add to every route."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter

from web.api import idempotency
from web.api.access import ANYONE, required_access
from web.api.problems import MEDIA_TYPE, ProblemSerializer


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "web.api.access.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class ProblemAwareSchema(AutoSchema):
    def _is_list_view(self, serializer: Any = None) -> bool:
        is_log = hasattr(getattr(self.view, "filterset_class", None), "page")
        return is_log or super()._is_list_view(serializer)

    def get_override_parameters(self) -> list[Any]:
        if self.method != "POST" or required_access(self.view, self.method) == ANYONE:
            return []
        return [OpenApiParameter(idempotency.HEADER, str, "header", description="Makes a retry safe.")]

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        if operation := super().get_operation(*args, **kwargs):
            schema = self.resolve_serializer(ProblemSerializer(), "response").ref
            operation["responses"]["4XX"] = {
                "description": "400 is bad input, and 409 is a refusal by the rules.",
                "content": {MEDIA_TYPE: {"schema": schema}},
            }
            needed = required_access(self.view, self.method)
            operation["description"] = f"{operation.get('description', '')}\n\nAccess: `{needed}`.".strip()
            if needed == ANYONE:
                operation["security"] = [{}]
        return operation
