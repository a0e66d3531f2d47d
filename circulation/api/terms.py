from collections.abc import Collection
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from circulation.models.rules import Case
from circulation.policy import circulation_policy
from circulation.prospects import prospect
from web.api.base import ApiView, refuse_unknown
from web.api.fields import MomentField, MoneyField


class TermsQuery(serializers.Serializer):
    sublibrary = serializers.CharField()
    item_status = serializers.CharField()
    patron_status = serializers.CharField()
    process_status = serializers.CharField(default="", allow_blank=True)
    waiting = serializers.IntegerField(default=0, min_value=0, help_text="Holds by others.")
    loaned_at = MomentField(default=None, allow_null=True)
    returned_at = MomentField(default=None, allow_null=True)

    def validate(self, asked: dict[str, Any]) -> dict[str, Any]:
        policy, case = circulation_policy(), Case(*(asked.pop(name).upper() for name in Case._fields))
        known: list[Collection[str]] = [
            policy.places.sublibraries,
            policy.statuses.of_items,
            policy.patrons.statuses,
        ]
        for name, code, codes in zip(
            Case._fields, case, [*known, ["", *policy.statuses.of_processes]], strict=True
        ):
            if code not in codes:
                raise serializers.ValidationError(
                    {name: f"There is no {name.replace('_', ' ')} {code[:20]}."}
                )
        return {"case": case, **asked}


class ObstacleSerializer(serializers.Serializer):
    code = serializers.CharField()
    sentence = serializers.CharField()


class ProspectSerializer(serializers.Serializer):
    loanable = serializers.BooleanField()
    reasons = ObstacleSerializer(many=True)
    rule = serializers.CharField(allow_null=True)
    imported_from = serializers.CharField(source="rule.source", default="", allow_blank=True)
    due_at = serializers.DateTimeField(allow_null=True)
    renewal_limit = serializers.IntegerField(allow_null=True, help_text="Null is unlimited.")
    loan_limit = serializers.IntegerField(allow_null=True, help_text="The rule's. Null is none.")
    hold_limit = serializers.IntegerField(allow_null=True)
    pickup_on_shelf = serializers.ListField(child=serializers.CharField())
    pickup_when_out = serializers.ListField(child=serializers.CharField())
    fine = MoneyField(allow_null=True, help_text="If it is returned at `returned_at`.")


class LoanTermsView(ApiView):
    access = "circulation.view_loanrule"

    @extend_schema(parameters=[TermsQuery], responses=ProspectSerializer)
    def get(self, request: Request) -> Response:
        """What a loan would be like, for a newly registered patron of that status. No card expiry applies."""
        refuse_unknown(request.query_params, TermsQuery().fields)
        return Response(ProspectSerializer(prospect(**self.read(TermsQuery, request.query_params))).data)
