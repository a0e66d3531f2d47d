"""What the API gives."""

from rest_framework import serializers

from circulation.models import Charge, CirculationLogEntry, Hold, PhotocopyRequest
from web.api.fields import MoneyField, ObjectField

_SHARED = ["number", "patron", "item", "title", "sublibrary"]


class TransactionSerializer(serializers.ModelSerializer):
    patron = serializers.CharField(source="patron_id", allow_null=True)
    item = serializers.CharField(source="barcode", allow_blank=True)


class OwnLoanSerializer(serializers.Serializer):
    """Declared by hand, because a ModelSerializer would cost a loan as much as its queries do."""

    number = serializers.IntegerField()
    patron = serializers.CharField(source="patron_id", allow_null=True)
    item = serializers.CharField(source="barcode")
    title = serializers.CharField(allow_blank=True)
    sublibrary = serializers.CharField()
    proxy = serializers.CharField(allow_blank=True)
    status = serializers.CharField(help_text="active, claimed, lost, returned or deleted.")
    loaned_at = serializers.DateTimeField()
    due_at = serializers.DateTimeField()
    returned_at = serializers.DateTimeField(allow_null=True)
    ended_at = serializers.DateTimeField(allow_null=True, help_text="Also when a loss is settled.")
    recalled_at = serializers.DateTimeField(allow_null=True)
    renewals = serializers.IntegerField()
    shortened_by_expiry = serializers.BooleanField(help_text="Told when it is lent or renewed.")


class LoanSerializer(OwnLoanSerializer):
    note = serializers.CharField(allow_blank=True)


class ReturnSerializer(serializers.Serializer):
    item = serializers.CharField(source="item.barcode")
    loan = serializers.IntegerField(source="loan.pk", allow_null=True)
    patron = serializers.CharField(allow_null=True, required=False)
    action = serializers.CharField()
    fine = MoneyField()
    in_transit = serializers.BooleanField(source="route.in_transit")
    destination = serializers.CharField(source="route.destination")
    hold = serializers.IntegerField(source="route.hold.pk", allow_null=True)
    was_missing = serializers.BooleanField()
    instruction = serializers.CharField(source="route.sentence")


class ChargeSerializer(TransactionSerializer):
    description = serializers.CharField(source="label")
    amount = MoneyField()
    paid = MoneyField()
    waived = MoneyField()
    outstanding = MoneyField()

    class Meta:
        model = Charge
        fields = [
            *_SHARED,
            "kind",
            "description",
            "loan",
            "amount",
            "paid",
            "waived",
            "outstanding",
            "created_at",
            "settled_at",
        ]


class HoldSerializer(TransactionSerializer):
    queue_place = serializers.IntegerField(allow_null=True)
    suspended = serializers.BooleanField(source="is_suspended")
    mark = serializers.CharField(help_text="On its slip on the hold shelf.")

    class Meta:
        model = Hold
        fields = [
            *_SHARED,
            "record",
            "any_copy",
            "pickup",
            "status",
            "queue_place",
            "placed_at",
            "wanted_until",
            "shelf_until",
            "suspended",
            "suspended_until",
            "mark",
            "note",
        ]


class PhotocopySerializer(TransactionSerializer):
    class Meta:
        model = PhotocopyRequest
        fields = [*_SHARED, "pages", "pickup", "note", "status", "refusal", "charge", "placed_at"]


class CirculationLogEntrySerializer(serializers.ModelSerializer):
    details = ObjectField()

    class Meta:
        model = CirculationLogEntry
        fields = [
            "sequence", "position", "patron", "action", "text", "data", "loan", "charge", "hold", "item", "doc_number",
            "item_sequence", "sublibrary", "staff", "channel", "workstation", "override", "at", "imported", "run",
            "operation_id", "started_by", "details",
        ]  # fmt: skip
