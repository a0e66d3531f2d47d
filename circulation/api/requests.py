"""What the API takes."""

from rest_framework import serializers

from circulation.models import PaymentMethod
from circulation.services.logger import LONGEST_NOTE
from web.api.fields import MomentField, MoneyField


class Overridable(serializers.Serializer):
    override = serializers.BooleanField(default=False)
    override_reason = serializers.CharField(max_length=200, default="", allow_blank=True)


class AtDesk(serializers.Serializer):
    item = serializers.CharField(max_length=80, help_text="Its barcode.")
    sublibrary = serializers.CharField(
        max_length=5, required=False, help_text="Where this happens; by default, the item's."
    )


class ForPatron(serializers.Serializer):
    patron = serializers.CharField(max_length=255, help_text="Any of their IDs.")


class NewLoan(ForPatron, AtDesk, Overridable):
    loaned_at = MomentField(required=False)
    due_at = MomentField(required=False, help_text="In place of the rule's.")


class UncataloguedLoan(ForPatron, Overridable):
    barcode = serializers.CharField(max_length=30)
    title = serializers.CharField(max_length=500)
    author = serializers.CharField(max_length=200, default="", allow_blank=True)


class NewReturn(AtDesk, Overridable):
    returned_at = MomentField(required=False)


class WithNote(serializers.Serializer):
    note = serializers.CharField(max_length=LONGEST_NOTE, default="", allow_blank=True)


class NewDueDate(WithNote, Overridable):
    due_at = MomentField()


class NewReturnDate(WithNote, Overridable):
    returned_at = MomentField()


class NewCharge(ForPatron):
    amount = MoneyField()
    description = serializers.CharField(max_length=200)
    item = serializers.CharField(max_length=80, required=False)


class Payment(serializers.Serializer):
    amount = MoneyField(required=False, help_text="By default, all that is outstanding.")
    reference = serializers.CharField(
        max_length=100, required=False, help_text="The same one never pays twice."
    )
    method = serializers.ChoiceField(PaymentMethod.choices, default=PaymentMethod.CASH)


class PatronPayment(ForPatron, Payment):
    pass


class WithReason(serializers.Serializer):
    note = serializers.CharField(max_length=LONGEST_NOTE)


class Waivers(WithReason):
    charges = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**62), min_length=1, max_length=200
    )


class Waiver(WithNote):
    amount = MoneyField(required=False)


class ItemRequest(serializers.Serializer):
    item = serializers.CharField(max_length=80)
    pickup = serializers.CharField(max_length=5, required=False)
    note = serializers.CharField(max_length=200, required=False, allow_blank=True)


class OwnHold(ItemRequest):
    any_copy = serializers.BooleanField(default=False)
    wanted_until = serializers.DateField(required=False)


class NewHold(ForPatron, OwnHold, Overridable):
    pass


class OwnPhotocopy(ItemRequest):
    pages = serializers.CharField(max_length=30)


class NewPhotocopy(ForPatron, OwnPhotocopy, Overridable):
    pass


class Supply(serializers.Serializer):
    page_count = serializers.IntegerField(min_value=1)


class Suspension(serializers.Serializer):
    until = serializers.DateField(
        required=False, allow_null=True, help_text="The last day. Default: until resumed."
    )


class Nothing(serializers.Serializer):
    pass


class HoldChange(serializers.Serializer):
    pickup = serializers.CharField(max_length=5, required=False)
    wanted_until = serializers.DateField(required=False)


class QueuePlace(serializers.Serializer):
    place = serializers.IntegerField(min_value=1, help_text="1 is next.")


class OneItem(serializers.Serializer):
    item = serializers.CharField(max_length=80, help_text="Its barcode.")


class Damage(OneItem):
    note = serializers.CharField(max_length=100, default="", allow_blank=True)
