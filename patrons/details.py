"""The keyword arguments that the services take for each of a patron's records."""

from datetime import date
from typing import TypedDict

from patrons.models import Patron


class Blocks(TypedDict, total=False):
    block_1_code: str
    block_1_note: str
    block_2_code: str
    block_2_note: str
    block_3_code: str
    block_3_note: str


class PatronDetails(Blocks, total=False):
    id: str
    title: str
    birth_date: date | None
    language: str
    user_library: str
    home_library: str
    sponsor: Patron | None
    sponsor_id: str | None
    note: str
    keeps_history: bool
    protection: str
    expires_on: date | None


class PatronChanges(PatronDetails, total=False):
    name: str
    barcode: str
    pin: str
    email: str
    status: str


class LocalDetails(Blocks, total=False):
    sublibrary: str
    status_id: str
    patron_type: str
    registered_on: date | None
    expires_on: date | None
    note: str
    may_borrow: bool
    may_renew: bool
    may_request: bool
    may_photocopy: bool
    exempt_from_fines: bool
    cash_limit: int


class AddressDetails(TypedDict, total=False):
    address_type: str
    addressee: str
    line_1: str
    line_2: str
    line_3: str
    line_4: str
    postcode: str
    email: str
    phone: str
    valid_from: date | None
    valid_to: date | None


class IdentifierDetails(TypedDict, total=False):
    verification_type: str
    status: str
