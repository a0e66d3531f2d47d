"""The functions and classes under "What is promised" in docs/architecture.md."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from pkgutil import resolve_name

from . import Findings

# Of the services, those that write and that the API or the admin offers.
PROMISED = {
    "catalog.search": "Search",
    "catalog.services": "add_item change_item save_item save_record suppress_record withdraw_record",
    "circulation.services.cash": "add_cash_note add_charge pay pay_towards_balance waive",
    "circulation.services.closures": "enter_closure remove_closure",
    "circulation.services.copies": "mark_damaged mark_not_found",
    "circulation.services.holds": "cancel_hold move_hold place_hold resume_hold suspend_hold",
    "circulation.services.lending": "lend",
    "circulation.services.loan_changes": (
        "add_loan_note cancel_recall change_due_date claim_returned declare_lost delete_loan mark_found "
        "recall write_off"
    ),
    "circulation.services.photocopies": "delete_photocopy refuse_photocopy request_photocopy supply_photocopy",
    "circulation.services.renewals": "renew renew_all",
    "circulation.services.returns": "change_return_date receive record_in_house_use return_item",
    "circulation.services.till": "reverse_payment waive_many",
    "circulation.services.uncatalogued": "lend_uncatalogued",
    "common.refusals": "Reason Refused",
    "jobs.runs": "start_run",
    "journal.actors": "acting current_actor",
    "journal.operations": "atomic_operation operation",
    "opac.history": "save_search",
    "patrons.services": (
        "add_address add_identifier add_local_record change change_address create_patron replace_card set_pin "
        "set_question update_patron"
    ),
}
PROMISED_NAMES = [f"{module}.{name}" for module, names in PROMISED.items() for name in names.split()]


def public_names() -> Findings:
    for name in PROMISED_NAMES:
        value = None
        with suppress(ImportError, AttributeError):  # The comparison says what is gone.
            value = resolve_name(name)
        if value:
            yield f"python {name}", parameters(value)
        if isinstance(value, type):
            yield from _members(name, value)


def _members(name: str, cls: type) -> Findings:
    for member, value in inspect.getmembers(cls):
        if not member.startswith("_") and not hasattr(Exception, member):
            if inspect.isfunction(value):
                yield f"python {name}.{member}", parameters(value)
            else:
                yield f"python {name}", [f"has {member}"]


def parameters(function: Callable[..., object]) -> Iterator[str]:
    given = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for place, one in enumerate(given, 1):
        if one.kind is one.VAR_POSITIONAL:
            yield "takes any number of arguments"
        elif one.kind is one.VAR_KEYWORD:
            yield "takes further keywords"
        else:
            if one.kind is not one.POSITIONAL_ONLY:
                yield f"takes {one.name} by name"
            if one.kind is not one.KEYWORD_ONLY:
                yield f"takes {one.name} as argument {place}"
            if one.default is one.empty:
                yield f"needs {one.name}"
