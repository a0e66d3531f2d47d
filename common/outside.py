"""What every call to an outside service shares."""

import idna


class ServiceTrouble(Exception):
    """The service as a whole cannot be used. The cause is shown to staff, so it holds no secret."""

    def __init__(self, cause: str, *, is_away: bool) -> None:
        """Unless it is away, it answers and turns us down, and a setting here or there must change."""
        super().__init__(cause)
        self.is_away = is_away

    @property
    def verdict(self) -> str:
        return "is away" if self.is_away else "turns us down"


def trouble_reaching(error: BaseException) -> ServiceTrouble:
    """Libraries wrap the error of a certificate in their own, and that one does not pass by waiting."""
    text = repr(error) + str(error)
    if "CERTIFICATE_VERIFY_FAILED" in text or "SSLCertVerificationError" in text:
        return ServiceTrouble("Its certificate is not trusted, or is for another name.", is_away=False)
    if "WRONG_VERSION_NUMBER" in text:
        return ServiceTrouble("It does not speak TLS on that port.", is_away=False)
    is_silent = isinstance(error, TimeoutError) or "timed out" in text.lower() or "timeout" in text.lower()
    return ServiceTrouble("It does not answer." if is_silent else "It cannot be reached.", is_away=True)


def ascii_host(name: str) -> str:
    """By today's rules. Python's own codec would turn straße.example into somebody else's strasse.example."""
    return name if name.isascii() else idna.encode(name, uts46=True).decode()
