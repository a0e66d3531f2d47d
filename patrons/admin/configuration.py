from django.contrib import admin
from django.http import HttpRequest

from patrons.models import BARCODE, PATRON_ID, QUESTION, BlockReason, KeyType, PatronStatus, SecurityQuestion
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
