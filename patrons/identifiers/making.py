"""Giving an ID its verification."""

from collections.abc import Callable

from django.core.exceptions import ValidationError

from journal.actors import current_actor
from libraries.directory import directory
from patrons.identifiers.verifications import question_secret, quick_hash, random_pin, slow_hash
from patrons.models import QUESTION, Identifier
from patrons.policy import patron_policy


def clear_secret(key_type: str, verification: str) -> str:
    """What is hashed for a verification as a person or a file gives it."""
    if key_type != QUESTION:
        return verification
    if not all(part.strip() for part in verification.partition("-")):
        raise ValidationError({"verification": "Type 77 takes a question and its answer, such as 01-green."})
    return question_secret(verification)


def hashed(key_type: str, verification: str, hasher: Callable[[str], str] = slow_hash) -> str:
    return hasher(clear_secret(key_type, verification)) if verification else ""


def with_verification_rules(identifiers: list[Identifier]) -> list[Identifier]:
    """Generates the verifications that the library asks for, and insists on those that the type needs."""
    libraries, key_types = directory().libraries, patron_policy().key_types
    for one in identifiers:
        if one.key_type_id not in key_types:
            raise ValidationError({"key_type": f"There is no ID type {one.key_type_id}."})
        if one.verification or one.verification_type == Identifier.VerificationType.LDAP:
            continue
        library = libraries.get(one.patron.user_library or current_actor().active_library)
        if library and library.generates_verification(one.key_type_id):
            one.generated_verification = random_pin()
            one.verification = quick_hash(one.generated_verification)
        elif key_types[one.key_type_id].requires_verification or one.key_type_id == QUESTION:
            raise ValidationError({"verification": f"An ID of type {one.key_type_id} needs a verification."})
    return identifiers


def generated_verifications(identifiers: tuple[Identifier, ...] | list[Identifier]) -> dict[str, str]:
    return {one.key_data: one.generated_verification for one in identifiers if one.generated_verification}
