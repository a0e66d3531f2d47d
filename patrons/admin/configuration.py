from datetime import date

from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone

from patrons.models import (
    BARCODE,
    PATRON_ID,
    QUESTION,
    BlockReason,
    KeyType,
    PatronDefaults,
    PatronStatus,
    SecurityQuestion,
)
from web.admin.base import OperationAdmin
from web.admin.places import CodedAdmin

admin.site.register([BlockReason, SecurityQuestion], CodedAdmin)


@admin.register(KeyType)
class KeyTypeAdmin(CodedAdmin):
    list_display = ["code", "name", "at_desk", "in_opac", "requires_verification"]
    actions = None

    def has_delete_permission(self, request: HttpRequest, obj: KeyType | None = None) -> bool:
        return super().has_delete_permission(request, obj) and not (
            obj and obj.code in (PATRON_ID, BARCODE, QUESTION)
        )


@admin.register(PatronStatus)
class PatronStatusAdmin(CodedAdmin):
    list_display = ["code", "name", "valid_months", "loan_limit", "overdue_limit"]


@admin.register(PatronDefaults)
class PatronDefaultsAdmin(OperationAdmin):
    list_display = ["place", "for_statuses", "may_borrow", "may_renew", "may_request", "expiry"]
    list_filter = ["place"]
    readonly_fields = ["source"]
    save_as = True

    def for_statuses(self, defaults: PatronDefaults) -> str:
        return ", ".join(defaults.statuses) or "Any other"

    @admin.display(description="Would expire")
    def expiry(self, defaults: PatronDefaults) -> date:
        return defaults.values_on(timezone.localdate())["expires_on"]
