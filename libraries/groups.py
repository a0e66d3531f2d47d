"""The ready-made staff groups. Each app lists, in its `defaults`, what they may do there."""

from functools import cache

from django.contrib.auth.models import Group, Permission

from common.discovery import app_modules

GROUPS = ("desk", "supervisor", "auditor", "administrator")
_INCLUDES = {"supervisor": ("desk",)}


@cache
def declared_permissions(group: str) -> frozenset[str]:
    return frozenset(
        permission
        for module in app_modules("defaults")
        for name in (group, *_INCLUDES.get(group, ()))
        for permission in getattr(module, "GROUP_PERMISSIONS", {}).get(name, ())
    )


def install_groups() -> None:
    """Adds what is declared, and takes away nothing that a library has added."""
    known = {
        f"{permission.content_type.app_label}.{permission.codename}": permission
        for permission in Permission.objects.select_related("content_type")
    }
    for name in GROUPS:
        wanted = known if name == "administrator" else declared_permissions(name)
        Group.objects.get_or_create(name=name)[0].permissions.add(*(known[label] for label in wanted))
