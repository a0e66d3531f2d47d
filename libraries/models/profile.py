from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import get_language

from journal.tracking import Tracking
from libraries.models.configuration import Configuration, cached_configuration

_LEAST_CONTRAST = 4.5  # WCAG's, for text.


def validate_dark(colour: str) -> None:
    RegexValidator(r"\A#[0-9a-fA-F]{6}\Z", "Give a colour such as #17454f.")(colour)
    levels = (level / 255 for level in bytes.fromhex(colour[1:]))
    red, green, blue = (one / 12.92 if one <= 0.04045 else ((one + 0.055) / 1.055) ** 2.4 for one in levels)
    if 1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05) < _LEAST_CONTRAST:
        raise ValidationError("White text would be hard to read on this colour. Choose a darker one.")


class Profile(Configuration):
    """How the site presents itself to patrons. There is one row at most."""

    TRACKING = Tracking(in_system_log=True, secrets=("logo",))

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    name = models.CharField(max_length=100)
    logo = models.TextField(blank=True, editable=False, help_text="A data: address.")
    colour = models.CharField(max_length=7, default="#17454f", validators=[validate_dark])
    address = models.CharField(max_length=200, blank=True)
    phone = models.CharField(max_length=30, blank=True)
    email = models.EmailField("e-mail", blank=True)
    notice = models.CharField(
        max_length=300, blank=True, help_text="Shown in the OPAC, on receipts and in letters."
    )
    notice_de = models.CharField("notice in German", max_length=300, blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "name, look and contact"
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return self.name

    @property
    def contact(self) -> str:
        return " · ".join(filter(None, [self.address, self.phone, self.email]))

    @property
    def local_notice(self) -> str:
        return (self.notice_de if get_language() == "de" else "") or self.notice


@cached_configuration
def profile() -> Profile:
    return Profile.objects.first() or Profile(name=settings.SITE_NAME)
