from django.db.models.signals import post_save
from django.dispatch import receiver

from gateway.models import Consumer
from libraries.models import Scope, Token


@receiver(post_save, sender=Token)
def give_token_its_consumer(instance: Token, created: bool, raw: bool, **kwargs: object) -> None:
    if created and not raw and instance.scope == Scope.GATEWAY:
        Consumer.objects.get_or_create(name=instance.name, defaults={"library_id": instance.library_id})
