from datetime import date

from django.http import HttpResponseBase
from django.urls import URLPattern, path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from circulation.reports.base import Report
from circulation.reports.exporting import FORMATS, exported
from circulation.reports.listing import REPORTS
from common.spreadsheets import XLSX
from web.api.base import ApiView, refuse_unknown
from web.requests import caller_of

_EXPORTED = ("text/csv", XLSX)


def _route(kind: type[Report]) -> URLPattern:
    fields = kind.question.base_fields
    parameters = [
        OpenApiParameter(
            name,
            date if name.startswith("date_") else str,
            enum=[code for code, _ in getattr(field, "choices", ())] or None,
        )
        for name, field in fields.items()
    ]
    columns: dict[str, serializers.Field] = {
        one.name: serializers.IntegerField()
        if one.adds_up and not one.is_money
        else serializers.CharField()
        if one.is_money
        else serializers.JSONField()
        for one in kind.columns
    }
    rows = inline_serializer(
        f"{kind.__name__}Row",
        {"key": serializers.CharField(), "label": serializers.CharField(), **columns},
        many=True,
    )

    class ReportView(ApiView):
        access = kind.permission

        @extend_schema(
            description=f"{kind.title}. {kind.description}",
            parameters=[*parameters, OpenApiParameter("export", enum=list(FORMATS))],
            responses={
                (200, "application/json"): inline_serializer(
                    f"{kind.__name__}Report",
                    {"results": rows, "next": serializers.CharField(allow_null=True)},
                ),
                **{(200, media): OpenApiTypes.BINARY for media in _EXPORTED},
            },
        )
        def get(self, request: Request) -> HttpResponseBase:
            refuse_unknown(request.query_params, [*fields, "export", "limit"])
            form, wanted = kind.question(request.query_params), request.query_params.get("export")
            if not form.is_valid() or wanted not in (None, *FORMATS):
                raise serializers.ValidationError(
                    form.errors or {"export": [f"Give {' or '.join(FORMATS)}."]}
                )
            report = kind(form.cleaned_data, caller_of(request))
            if wanted:
                return exported(report, wanted)
            results = [
                {"key": row.key, "label": row.label, **report.shown(row)} for row in report.listed_rows()
            ]
            return Response({"results": results, "next": None})

    return path(f"reports/{kind.name}/", ReportView.as_view(), name=f"reports-{kind.name}")


report_routes = [_route(kind) for kind in REPORTS]
