from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from circulation.api import requests as takes
from circulation.api import serializers as gives
from circulation.api.base import CallsServices, step
from circulation.models import Charge, CirculationLogEntry, Hold, Loan, PhotocopyRequest
from circulation.services import holds, photocopies, renewals
from circulation.services.standing import assess_at_home
from jobs.models import Mail
from opac import account
from opac.api.base import OwnView
from patrons.api.auth import QuestionSerializer, TokenSerializer, token_response
from patrons.api.serializers import secret_field
from patrons.models import Address, Patron
from patrons.models.records import language_choices
from web.api.base import ApiViewSet, ReadableViewSet
from web.api.fields import MoneyField
from web.requests import token_of


class DetailsSerializer(serializers.ModelSerializer):
    language = serializers.ChoiceField(language_choices(), required=False)
    keeps_history = serializers.BooleanField(required=False)
    pin = secret_field(required=False, help_text="The current one; needed to change the e-mail address.")

    class Meta:
        model = Address
        fields = [*account.ADDRESS_FIELDS, *account.PREFERENCES, "pin"]


class MeSerializer(DetailsSerializer):
    id = serializers.CharField()
    name = serializers.CharField()
    barcode = serializers.CharField(allow_blank=True)
    expires_on = serializers.DateField(allow_null=True)
    balance = MoneyField()
    blocks = serializers.ListField(child=serializers.CharField())

    class Meta(DetailsSerializer.Meta):
        fields = ["id", "name", "barcode", "expires_on", "balance", "blocks", *DetailsSerializer.Meta.fields]


class MeView(OwnView):
    serializer_class = MeSerializer

    def get(self, request: Request) -> Response:
        patron = Patron.objects.get(pk=self.patron.pk)
        borrower, address = assess_at_home(patron), patron.address_on()
        return self.show(
            {
                **{name: getattr(address, name, "") for name in account.ADDRESS_FIELDS},
                **{
                    name: getattr(patron, name)
                    for name in ("id", "name", "barcode", "email", *account.PREFERENCES)
                },
                "expires_on": borrower.standing.expires_on,
                "balance": patron.charges.balance(),
                "blocks": [block.sentence for block in borrower.blocks],
            }
        )

    @extend_schema(request=DetailsSerializer)
    def patch(self, request: Request) -> Response:
        account.change_details(self.patron, **self.read(DetailsSerializer, partial=True))
        return self.get(request)


class PinChangeSerializer(serializers.Serializer):
    current_pin = secret_field()
    pin = secret_field()


class PinView(OwnView):
    @extend_schema(request=PinChangeSerializer, responses=TokenSerializer)
    def post(self, request: Request) -> Response:
        """Ends every sign-in and token, and gives a new token."""
        account.change_pin(self.patron, **self.read(PinChangeSerializer))
        return token_response(self.patron)


class QuestionChangeSerializer(QuestionSerializer):
    current_pin = secret_field()


class QuestionView(OwnView):
    @extend_schema(request=QuestionChangeSerializer, responses={204: None})
    def post(self, request: Request) -> Response:
        account.change_question(self.patron, **self.read(QuestionChangeSerializer))
        return Response(status=204)


class SignOutView(OwnView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request) -> Response:
        token_of(request).delete()
        return Response(status=204)


class RenewalSerializer(serializers.Serializer):
    loan = gives.OwnLoanSerializer()
    refusal = serializers.CharField(allow_null=True)


class OwnLoanViewSet(OwnView, ReadableViewSet):
    queryset = Loan.objects.open()
    serializer_class = gives.OwnLoanSerializer

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def renew(self, request: Request, pk: str) -> Response:
        return self.show(renewals.renew(self.get_object()))

    @extend_schema(
        request=None, responses=inline_serializer("Renewals", {"renewals": RenewalSerializer(many=True)})
    )
    @action(detail=False, methods=["post"], url_path="renew-all")
    def renew_all(self, request: Request) -> Response:
        return Response({"renewals": RenewalSerializer(renewals.renew_all(self.patron), many=True).data})


class OwnHoldViewSet(OwnView, CallsServices, ReadableViewSet):
    queryset = Hold.objects.open().select_related("item")
    serializer_class = gives.HoldSerializer

    suspend = step("suspend", holds.suspend_hold, takes.Suspension)
    resume = step("resume", holds.resume_hold, takes.Nothing)
    change = step("change", holds.change_hold, takes.HoldChange)

    @extend_schema(request=takes.OwnHold)
    def create(self, request: Request) -> Response:
        return self.show(self.call(holds.place_hold, takes.OwnHold, self.patron), 201)

    def destroy(self, request: Request, pk: str) -> Response:
        holds.cancel_hold(self.get_object())
        return Response(status=204)


class OwnPhotocopyViewSet(OwnView, CallsServices, ReadableViewSet):
    queryset = PhotocopyRequest.objects.all()
    serializer_class = gives.PhotocopySerializer

    @extend_schema(request=takes.OwnPhotocopy)
    def create(self, request: Request) -> Response:
        return self.show(self.call(photocopies.request_photocopy, takes.OwnPhotocopy, self.patron), 201)

    def destroy(self, request: Request, pk: str) -> Response:
        photocopies.delete_photocopy(self.get_object(), only_if_waiting=True)
        return Response(status=204)


class OwnChargeViewSet(OwnView, ReadableViewSet):
    queryset = Charge.objects.all()
    serializer_class = gives.ChargeSerializer


class ActivitySerializer(serializers.ModelSerializer):
    class Meta:
        model = CirculationLogEntry
        fields = ["sequence", "action", "text", "item", "loan", "charge", "hold", "at"]


class OwnActivityViewSet(OwnView, mixins.ListModelMixin, ApiViewSet):
    queryset = CirculationLogEntry.objects.all()
    serializer_class = ActivitySerializer
    sort_key = ("-sequence", "-position")

    def limit(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return account.activity_of(self.patron)


class LetterSerializer(serializers.ModelSerializer):
    class Meta:
        model = Mail
        fields = ["id", "kind", "subject", "text", "created_at"]


class OwnLetterViewSet(OwnView, ReadableViewSet):
    queryset = Mail.objects.all()
    serializer_class = LetterSerializer

    def limit(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return account.letters_of(self.patron)
