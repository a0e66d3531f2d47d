from collections.abc import Callable
from functools import partial
from typing import Any

from rest_framework import pagination, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from common.paging import Page, keyset_page

DEFAULT_LIMIT = 50
HIGHEST_LIMIT = 1000


class PageQuery(serializers.Serializer):
    cursor = serializers.CharField(required=False, allow_blank=True, default=None)
    limit = serializers.IntegerField(min_value=1, max_value=HIGHEST_LIMIT, default=DEFAULT_LIMIT)


class KeysetPagination(pagination.BasePagination):
    def paginate(self, request: Request, fetch: Callable[[str | None, int], Page]) -> list[Any]:
        query = PageQuery(data=request.query_params)
        query.is_valid(raise_exception=True)
        page = fetch(query.validated_data["cursor"], query.validated_data["limit"])
        self.next = page.next_cursor and replace_query_param(
            request.build_absolute_uri(), "cursor", page.next_cursor
        )
        return page.rows

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        return self.paginate(request, partial(keyset_page, [queryset], view.sort_key))

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.next})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        properties = {"results": schema, "next": {"type": "string", "nullable": True}}
        return {"type": "object", "required": list(properties), "properties": properties}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        limit = {"type": "integer", "minimum": 1, "maximum": HIGHEST_LIMIT, "default": DEFAULT_LIMIT}
        return [
            {"name": "cursor", "in": "query", "required": False, "schema": {"type": "string"}},
            {"name": "limit", "in": "query", "required": False, "schema": limit},
        ]
