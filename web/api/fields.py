from datetime import datetime
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from common.money import format_money, parse_money


@extend_schema_field({"type": "string", "pattern": r"^-?[0-9]{1,12}(\.[0-9]{1,2})?$", "example": "2.50"})
class MoneyField(serializers.Field):
    def to_representation(self, value: int) -> str:
        return format_money(value)

    def to_internal_value(self, data: Any) -> int:
        if (amount := parse_money(data)) < 0:
            raise serializers.ValidationError("An amount cannot be negative.")
        return amount


class MomentField(serializers.DateTimeField):
    """A time that date arithmetic can safely start from."""

    def to_internal_value(self, value: Any) -> datetime:
        moment = super().to_internal_value(value)
        if not 1900 <= moment.year <= 2999:
            raise serializers.ValidationError("Give a year between 1900 and 2999.")
        return moment


@extend_schema_field({"type": "object"})
class ObjectField(serializers.JSONField):
    """An entry from before the field was added has an empty one."""

    def get_attribute(self, instance: object) -> dict[str, object]:
        return getattr(instance, str(self.source)) or {}
