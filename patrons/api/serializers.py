from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from patrons.models import Address, Identifier, LocalRecord, Patron, PatronLogEntry
from patrons.models.records import BLOCK_FIELDS
from patrons.services import main_local_record
from web.api.fields import MoneyField


def secret_field(**kwargs: Any) -> serializers.CharField:
    return serializers.CharField(write_only=True, trim_whitespace=False, max_length=200, **kwargs)


class PatronSerializer(serializers.ModelSerializer):
    id = serializers.CharField(max_length=12, required=False)
    barcode = serializers.CharField(max_length=255, required=False)
    pin = secret_field(required=False)
    email = serializers.EmailField(max_length=200, required=False, allow_blank=True)
    status = serializers.CharField(max_length=2, required=False, allow_null=True)
    expires_on = serializers.DateField(required=False, allow_null=True)
    sponsor = serializers.CharField(source="sponsor_id", max_length=12, required=False, allow_null=True)
    generated_verifications = serializers.DictField(
        child=serializers.CharField(), read_only=True, required=False, default=dict, help_text="Shown once."
    )

    class Meta:
        model = Patron
        fields = [
            "id", "name", "barcode", "pin", "email", "status", "expires_on", "title", "birth_date", "language",
            "user_library", "home_library", "sponsor", "note", "protection", *BLOCK_FIELDS, "generated_verifications",
        ]  # fmt: skip

    def to_representation(self, patron: Patron) -> dict[str, Any]:
        local = main_local_record(patron)
        expiry = local and local.expires_on and local.expires_on.isoformat()
        return {
            **super().to_representation(patron),
            "status": local and local.status_id,
            "expires_on": expiry,
        }

    def validate_user_library(self, code: str) -> str:
        if not self.context["request"].user.sees(code):
            raise serializers.ValidationError("This token may not act for that library.")
        return code

    def validate_sponsor(self, key: str | None) -> str | None:
        if key and not self.context["request"].user.limit_to_own(Patron.objects.filter(pk=key)).exists():
            raise serializers.ValidationError(f"No patron has the ID {key}.")
        return key


class IdentifierSerializer(serializers.ModelSerializer):
    key_type = serializers.CharField(source="key_type_id", min_length=2, max_length=2)
    verification = secret_field(required=False, allow_blank=True)
    has_verification = serializers.BooleanField(read_only=True)
    generated_verification = serializers.CharField(read_only=True, help_text="Shown once.")

    class Meta:
        model = Identifier
        fields = [
            "id", "key_type", "key_data", "verification", "verification_type", "status", "user_library",
            "has_verification", "generated_verification",
        ]  # fmt: skip
        validators: list[Any] = []


class AddressSerializer(serializers.ModelSerializer):
    class Meta:
        model = Address
        exclude = ["patron", "aleph_columns"]
        validators: list[Any] = []


class LocalRecordSerializer(serializers.ModelSerializer):
    status = serializers.CharField(source="status_id", max_length=2, required=False)
    cash_limit = MoneyField(required=False)

    class Meta:
        model = LocalRecord
        exclude = ["patron", "aleph_columns"]
        validators: list[Any] = []


@extend_schema_field({"type": "object", "additionalProperties": {"type": "object"}})
class ChangesField(serializers.JSONField):
    pass


class PatronLogEntrySerializer(serializers.ModelSerializer):
    changes = ChangesField()

    class Meta:
        model = PatronLogEntry
        fields = [
            "sequence", "position", "patron", "type", "text", "record_label", "changes", "staff", "channel",
            "workstation", "address", "user_library", "active_library", "at", "imported", "operation_id",
            "started_by", "run",
        ]  # fmt: skip
