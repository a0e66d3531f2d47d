"""Signing in, registering and recovering a PIN. None of these needs a token."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from journal.actors import current_actor
from patrons import recovery, signin
from patrons.api.serializers import secret_field
from patrons.models import SecurityQuestion
from patrons.models.records import language_choices
from web.api.access import ANYONE
from web.api.base import ApiViewSet


class WhoSerializer(serializers.Serializer):
    identifier = serializers.CharField(max_length=255)
    library = serializers.CharField(max_length=5, default="", allow_blank=True)


class SignInSerializer(WhoSerializer):
    pin = secret_field(allow_blank=True)


class TokenSerializer(serializers.Serializer):
    token = serializers.CharField()
    expires_in = serializers.IntegerField(help_text="Seconds.")


class QuestionSerializer(serializers.Serializer):
    question = serializers.SlugRelatedField("code", queryset=SecurityQuestion.objects.all())
    answer = secret_field()

    def validate_question(self, question: SecurityQuestion) -> str:
        return question.code


class AnswerSerializer(WhoSerializer, QuestionSerializer):
    pass


class TicketSerializer(serializers.Serializer):
    ticket = serializers.CharField(max_length=500)


class NewPinSerializer(TicketSerializer):
    pin = secret_field()


class RegistrationSerializer(QuestionSerializer):
    library = serializers.CharField(max_length=5, required=False, write_only=True)
    name = serializers.CharField(max_length=200)
    email = serializers.EmailField(max_length=200)
    pin = secret_field()
    language = serializers.ChoiceField(language_choices(), default="en")


class RegisteredSerializer(serializers.Serializer):
    id = serializers.CharField()
    barcode = serializers.CharField()


def token_response(patron: Any) -> Response:
    return Response(
        {"token": signin.open_sign_in(patron), "expires_in": int(signin.SIGN_IN_LASTS.total_seconds())}
    )


class AuthViewSet(ApiViewSet):
    access = ANYONE
    authentication_classes = ()

    @extend_schema(request=SignInSerializer, responses=TokenSerializer)
    @action(detail=False, methods=["post"])
    def token(self, request: Request) -> Response:
        """A token for the routes under `me/`."""
        given = self.read(SignInSerializer)
        return token_response(
            signin.authenticate(given["identifier"], given["pin"], given["library"].upper())
        )

    @extend_schema(request=RegistrationSerializer, responses={201: RegisteredSerializer})
    @action(detail=False, methods=["post"])
    def register(self, request: Request) -> Response:
        patron = recovery.register(
            **{"library": current_actor().active_library, **self.read(RegistrationSerializer)}
        )
        return Response(RegisteredSerializer(patron).data, status=201)

    @extend_schema(request=WhoSerializer, responses={202: None})
    @action(detail=False, methods=["post"], url_path="reset-link")
    def reset_link(self, request: Request) -> Response:
        """Mails a link to the patron, if there is one."""
        given = self.read(WhoSerializer)
        recovery.request_reset_link(given["identifier"], given["library"].upper())
        return Response(status=202)

    @extend_schema(request=AnswerSerializer, responses=TicketSerializer)
    @action(detail=False, methods=["post"])
    def answer(self, request: Request) -> Response:
        """Trades the answer to the security question for a ticket."""
        given = self.read(AnswerSerializer)
        return Response({"ticket": recovery.answer_question(given.pop("identifier"), **given)})

    @extend_schema(request=NewPinSerializer, responses={204: None})
    @action(detail=False, methods=["post"], url_path="new-pin")
    def new_pin(self, request: Request) -> Response:
        recovery.reset_pin(**self.read(NewPinSerializer))
        return Response(status=204)
