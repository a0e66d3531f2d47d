"""Tracks many-to-many fields, such as a member of staff's rights, as values of the row that has them."""

from django.db import models
from django.db.models.signals import m2m_changed, post_delete, post_save, pre_delete, pre_save

from common.db.rows import Key
from journal.tracking import TRACKED, announce, stored_rows


def _members_changed(
    sender: type[models.Model], instance: models.Model, action: str, reverse: bool, model: type[models.Model],
    pk_set: set[Key] | None, **kwargs: object,
) -> None:  # fmt: skip
    owner = model if reverse else instance._meta.model
    if action.startswith("post_"):
        before = vars(instance).pop("_lists_before")
        announce(owner, before, stored_rows(owner, before, lock=False))
        return
    keys = [instance.pk]
    if reverse:
        field = next(name for name, _ in TRACKED[owner].lists if getattr(owner, name).through is sender)
        keys = list(pk_set or models.QuerySet(owner).filter(**{field: instance}).values_list("pk", flat=True))
    vars(instance)["_lists_before"] = stored_rows(owner, keys)


def track_lists(model: type[models.Model]) -> None:
    """Once the models are ready. A member that is renamed or deleted changes its lists with no signal of theirs."""
    for name, _ in TRACKED[model].lists:
        descriptor = getattr(model, name)
        m2m_changed.connect(_members_changed, descriptor.through)

        def remember(instance: models.Model, name: str = name, **kwargs: object) -> None:
            owners = model._base_manager.filter(**{name: instance.pk}).values_list("pk", flat=True)
            vars(instance)[f"_in_{model.__name__}_{name}"] = stored_rows(model, owners) if instance.pk else {}

        def compare(instance: models.Model, name: str = name, **kwargs: object) -> None:
            before = vars(instance).pop(f"_in_{model.__name__}_{name}")
            announce(model, before, stored_rows(model, before, lock=False))

        for signal, listener in (
            (pre_save, remember),
            (pre_delete, remember),
            (post_save, compare),
            (post_delete, compare),
        ):
            signal.connect(listener, descriptor.field.related_model, weak=False)
