"""Who may use each route, written down apart from the code. A route that is missing here fails the walk.

The walk's patron, with their loan, hold and so on, is private to LIB50. `outsider` is a supervisor of
another library, and `stranger` is another patron.
"""

STAFF = {"desk", "supervisor", "auditor", "administrator", "outsider"}
TOKENS = {"staff token", "read token", "gateway token", "service token", "patron token", "stranger's token"}
EVERYONE = {"anonymous", "patron", "stranger", *STAFF, *TOKENS}
NOBODY = set()

PATRONS, OWNER = {"patron", "stranger"}, {"patron"}
PATRON_TOKENS, OWNERS_TOKEN = {"patron token", "stranger's token"}, {"patron token"}
READ, WRITE = {"staff token", "read token"}, {"staff token"}

ADMINISTRATOR = {"administrator"}
SUPERVISORS = {"supervisor", "outsider", "administrator"}
DESKS = {"desk", *SUPERVISORS}
OVERSEERS = {"auditor", *SUPERVISORS}
AUDITORS = {"auditor", "administrator"}


def ours(callers):
    return callers - {"outsider"}


_OWN = ("history", "loans", "holds", "photocopies", "charges", "letters")
_WRITABLE = (
    "patrons", "identifiers", "addresses", "local-records", "items", "loans", "charges", "holds",
    "photocopies", "job-runs",
)  # fmt: skip


def _names(prefix, words, callers):
    return dict.fromkeys((prefix + word for word in words.split()), callers)


# For each model: who may list it, open the walk's row, add one, and delete the walk's row.
_MODELS = {
    "auth_group": (ADMINISTRATOR,) * 4,
    "catalog_base": (SUPERVISORS, SUPERVISORS, ADMINISTRATOR, ADMINISTRATOR),
    "catalog_item": (STAFF, STAFF, SUPERVISORS, SUPERVISORS),
    "catalog_itemstatus": (SUPERVISORS, SUPERVISORS, ADMINISTRATOR, ADMINISTRATOR),
    "catalog_record": (STAFF, STAFF, SUPERVISORS, SUPERVISORS),
    "circulation_charge": (STAFF, ours(STAFF), DESKS, NOBODY),
    "circulation_circulationlogentry": (STAFF, ours(STAFF), NOBODY, NOBODY),
    "circulation_hold": (STAFF, ours(STAFF), DESKS, NOBODY),
    "circulation_lettertemplate": (SUPERVISORS, SUPERVISORS, NOBODY, NOBODY),
    "circulation_loan": (STAFF, ours(STAFF), DESKS, NOBODY),
    "circulation_loanrule": (STAFF, STAFF, SUPERVISORS, SUPERVISORS),
    "circulation_photocopyrequest": (STAFF, ours(STAFF), DESKS, NOBODY),
    "circulation_transit": (DESKS, DESKS, NOBODY, NOBODY),
    "gateway_consumer": (OVERSEERS, OVERSEERS, ADMINISTRATOR, ADMINISTRATOR),
    "gateway_gatewayevent": (OVERSEERS, ours(OVERSEERS), NOBODY, NOBODY),
    "interop_terminal": (SUPERVISORS, SUPERVISORS, ADMINISTRATOR, ADMINISTRATOR),
    "interop_upload": (SUPERVISORS, ours(SUPERVISORS), SUPERVISORS, NOBODY),
    "jobs_jobrun": (OVERSEERS, OVERSEERS, NOBODY, NOBODY),
    "jobs_mail": (DESKS, ours(DESKS), NOBODY, NOBODY),
    "jobs_schedule": (OVERSEERS, OVERSEERS, SUPERVISORS, SUPERVISORS),
    "journal_logcode": (AUDITORS, AUDITORS, NOBODY, NOBODY),
    "journal_systemlogentry": (AUDITORS, AUDITORS, NOBODY, NOBODY),
    "libraries_library": (ADMINISTRATOR,) * 4,
    "libraries_staff": (AUDITORS, AUDITORS, ADMINISTRATOR, ADMINISTRATOR),
    "libraries_sublibrary": (SUPERVISORS, ours(SUPERVISORS), ADMINISTRATOR, ADMINISTRATOR),
    "libraries_token": (AUDITORS, AUDITORS, ADMINISTRATOR, ADMINISTRATOR),
    "patrons_blockreason": (OVERSEERS, OVERSEERS, ADMINISTRATOR, ADMINISTRATOR),
    "patrons_keytype": (OVERSEERS, OVERSEERS, ADMINISTRATOR, NOBODY),
    "patrons_patron": (STAFF, ours(STAFF), DESKS, ours(SUPERVISORS)),
    "patrons_patronlogentry": (STAFF, ours(STAFF), NOBODY, NOBODY),
    "patrons_patronstatus": (OVERSEERS, OVERSEERS, ADMINISTRATOR, ADMINISTRATOR),
    "patrons_securityquestion": (ADMINISTRATOR,) * 4,
    "privacy_retention": (OVERSEERS, ours(OVERSEERS), ADMINISTRATOR, ADMINISTRATOR),
}

PAGES = {
    **_names("", "healthz readyz", EVERYONE),
    **_names("", "x-services dlf", {"service token"}),
    **_names(
        "opac:", "home language search advanced command previous record sign-in sign-out register", EVERYONE
    ),
    **_names("opac:", "forgotten-pin answer-question new-pin", EVERYONE),
    **_names("opac:", "feed unsubscribe", NOBODY),  # Without their key.
    **_names(
        "opac:", "hold photocopy history save-search ticked-searches clear-history export-history", PATRONS
    ),
    **_names("opac:", "account renew-all activity letters details pin question", PATRONS),
    **_names("opac:", "follow renew cancel-hold cancel-photocopy", OWNER),
    "privacy:download": PATRONS,
    "admin:login": EVERYONE,
    **_names(
        "admin:",
        "index workstation logout password_change password_change_done jsi18n app_list autocomplete",
        STAFF,
    ),
    **_names(
        "admin:",
        "circulation_loanrule_check circulation_circulationlogentry_export patrons_patronlogentry_export",
        STAFF,
    ),
    **_names("admin:", "desk desk_returns jobs_mail_print", DESKS),
    **_names("admin:", "desk_receipt patrons_patron_card patrons_patron_pin", ours(DESKS)),
    **_names("admin:circulation_", "loan_do charge_do hold_do photocopyrequest_do", ours(DESKS)),
    **_names("admin:", "circulation_story patrons_patron_as_of", ours(STAFF)),
    **_names("admin:", "bursar gateway_consumer_replay jobs_jobrun_start", SUPERVISORS),
    **_names("admin:", "gateway_gatewayevent_export jobs_jobrun_report", OVERSEERS),
    **_names("admin:", "privacy_erase auth_user_password_change", ADMINISTRATOR),
    "admin:interop_upload_rejects": ours(SUPERVISORS),
    "admin:journal_systemlogentry_export": AUDITORS,
    "admin:view_on_site": NOBODY,
    **{
        f"admin:{model}_{view}": callers
        for model, expected in _MODELS.items()
        for view, callers in zip(
            ("changelist", "change", "add", "delete", "history"), (*expected, NOBODY), strict=True
        )
    },
    # Django's own history, which the two stock admins keep.
    "admin:auth_group_history": ADMINISTRATOR,
    "admin:libraries_staff_history": AUDITORS,
}

_STAFF_API = {"get": READ, "post": WRITE, "patch": WRITE, "delete": WRITE}

# A set holds for every method of the route.
API = {
    **_names("", "schema docs search search-combine bases-list records-detail records-copies", EVERYONE),
    **_names("auth-", "token register reset-link answer new-pin", EVERYONE),
    "no-such-route": NOBODY,
    **_names("gateway-", "events ack snapshot", {"gateway token"}),
    **_names("me", "-pin -question -token -download -activity-list -loans-renew-all", PATRON_TOKENS),
    **_names("me-history-", "clear combine export", PATRON_TOKENS),
    **_names("me-history-", "results feed", OWNERS_TOKEN),
    "me": PATRON_TOKENS,
    "me-loans-renew": OWNERS_TOKEN,
    **{f"me-{name}-list": PATRON_TOKENS for name in _OWN},
    **{f"me-{name}-detail": OWNERS_TOKEN for name in _OWN},
    **{
        f"{name}-{view}": _STAFF_API
        for name in _WRITABLE
        for view in ("list", "detail")
    },
    **_names("", "patron-log circulation-log patrons-as-of job-runs-lines", READ),
    **_names("", "returns arrivals in-house-uses payments patrons-replace-card holds-cancel", WRITE),
    **_names("loans-", "renew due-date return-date recall cancel-recall claim-returned lost found note", WRITE),
    **_names("", "charges-pay charges-waive charges-note photocopies-supply photocopies-refuse", WRITE),
}  # fmt: skip
