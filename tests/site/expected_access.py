"""Who may use each route, written down apart from the code. A route that is missing here fails the walk.

The walk's patron, with their loan, hold and so on, is private to LIB50. `outsider` is a supervisor of
another library, and `stranger` is another patron.

A new page needs a line in PAGES, and one in POSTS if it takes a POST. A new model needs one in _MODELS, a
step one in STEPS, a list action one in ACTIONS, and an API route one in API. Whoever is admitted must get a
2xx, or a redirect from a form, unless ANSWERS gives another status, or the path of a redirect.
"""

STAFF = {"desk", "supervisor", "auditor", "administrator", "outsider"}
TOKENS = {
    "staff token",
    "read token",
    "audit token",
    "gateway token",
    "service token",
    "patron token",
    "stranger's token",
}
EVERYONE = {"anonymous", "patron", "stranger", *STAFF, *TOKENS}
NOBODY = set()

PATRONS, OWNER = {"patron", "stranger"}, {"patron"}
PATRON_TOKENS, OWNERS_TOKEN = {"patron token", "stranger's token"}, {"patron token"}
READ, WRITE = {"staff token", "read token", "audit token"}, {"staff token"}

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
    "photocopies", "job-runs", "closures",
)  # fmt: skip


def _names(prefix, words, callers):
    return dict.fromkeys((prefix + word for word in words.split()), callers)


# For each model: who may list it, open the walk's row, add one, delete the walk's row, and save it.
# None is for a page that has no form to save.
_MODELS = {
    "auth_group": (ADMINISTRATOR,) * 5,
    "catalog_base": (SUPERVISORS, SUPERVISORS, ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
    "catalog_collection": (SUPERVISORS, SUPERVISORS, ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
    "catalog_item": (STAFF, STAFF, SUPERVISORS, SUPERVISORS, SUPERVISORS),
    "catalog_itemstatus": (SUPERVISORS, SUPERVISORS, ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
    "catalog_localstatus": (
        SUPERVISORS,
        ours(SUPERVISORS),
        SUPERVISORS,
        ours(SUPERVISORS),
        ours(SUPERVISORS),
    ),
    "catalog_processstatus": (SUPERVISORS, SUPERVISORS, SUPERVISORS, NOBODY, SUPERVISORS),
    "catalog_record": (STAFF, STAFF, SUPERVISORS, SUPERVISORS, SUPERVISORS),
    "circulation_charge": (STAFF, ours(STAFF), DESKS, NOBODY, None),
    "circulation_circulationlogentry": (STAFF, ours(STAFF), NOBODY, NOBODY, NOBODY),
    "circulation_hold": (STAFF, ours(STAFF), DESKS, NOBODY, None),
    "circulation_lettertemplate": (SUPERVISORS, SUPERVISORS, NOBODY, NOBODY, SUPERVISORS),
    "circulation_loan": (STAFF, ours(STAFF), DESKS, NOBODY, None),
    "circulation_loanrule": (STAFF, STAFF, SUPERVISORS, ours(SUPERVISORS), ours(SUPERVISORS)),
    "circulation_pickuprule": (STAFF, STAFF, SUPERVISORS, ours(SUPERVISORS), ours(SUPERVISORS)),
    "circulation_photocopyrequest": (STAFF, ours(STAFF), DESKS, NOBODY, None),
    "circulation_transit": (DESKS, DESKS, NOBODY, NOBODY, NOBODY),
    "gateway_consumer": (OVERSEERS, OVERSEERS, ADMINISTRATOR, ADMINISTRATOR, SUPERVISORS),
    "gateway_gatewayevent": (OVERSEERS, ours(OVERSEERS), NOBODY, NOBODY, NOBODY),
    "interop_terminal": (SUPERVISORS, SUPERVISORS, ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
    "interop_upload": (SUPERVISORS, ours(SUPERVISORS), SUPERVISORS, NOBODY, ours(SUPERVISORS)),
    "jobs_jobrun": (OVERSEERS, OVERSEERS, NOBODY, NOBODY, None),
    "jobs_mail": (DESKS, ours(DESKS), NOBODY, NOBODY, None),
    "jobs_schedule": (OVERSEERS, OVERSEERS, SUPERVISORS, SUPERVISORS, SUPERVISORS),
    "journal_logcode": (AUDITORS, AUDITORS, NOBODY, NOBODY, ADMINISTRATOR),
    "journal_systemlogentry": (AUDITORS, AUDITORS, NOBODY, NOBODY, NOBODY),
    "libraries_closure": (STAFF, STAFF, SUPERVISORS, ours(SUPERVISORS), NOBODY),
    "libraries_signinrules": (ADMINISTRATOR, ADMINISTRATOR, NOBODY, NOBODY, ADMINISTRATOR),
    "libraries_profile": (SUPERVISORS, SUPERVISORS, NOBODY, NOBODY, SUPERVISORS),
    "libraries_library": (ADMINISTRATOR,) * 5,
    "libraries_staff": (AUDITORS, AUDITORS, ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
    "libraries_sublibrary": (SUPERVISORS, ours(SUPERVISORS), ADMINISTRATOR, ADMINISTRATOR, ours(SUPERVISORS)),
    "libraries_token": (AUDITORS, AUDITORS, ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
    "patrons_blockreason": (OVERSEERS, OVERSEERS, ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
    "patrons_keytype": (OVERSEERS, OVERSEERS, ADMINISTRATOR, NOBODY, ADMINISTRATOR),
    "patrons_patron": (STAFF, ours(STAFF), DESKS, ours(SUPERVISORS), ours(DESKS)),
    "patrons_patrondefaults": (OVERSEERS, OVERSEERS, ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
    "patrons_patronlogentry": (STAFF, ours(STAFF), NOBODY, NOBODY, NOBODY),
    "patrons_patronstatus": (OVERSEERS, OVERSEERS, ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
    "patrons_securityquestion": (ADMINISTRATOR,) * 5,
    "privacy_retention": (OVERSEERS, ours(OVERSEERS), ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
}

# Logs, and rows whose page is their story already.
_WITHOUT_HISTORY = {
    "circulation_charge", "circulation_circulationlogentry", "circulation_hold", "circulation_loan",
    "circulation_photocopyrequest", "circulation_transit", "gateway_gatewayevent", "interop_upload", "jobs_jobrun",
    "jobs_mail", "journal_systemlogentry", "patrons_patron", "patrons_patronlogentry",
}  # fmt: skip

# Who may GET each page.
PAGES = {
    **_names("", "healthz readyz sru sru-base", EVERYONE),
    **_names("", "x-services dlf dlf-front", {"service token"}),
    **_names(
        "opac:", "home language search advanced command previous record sign-in sign-out register", EVERYONE
    ),
    **_names("opac:", "forgotten-pin answer-question new-pin", EVERYONE),
    **_names(
        "", "opac:campus opac:campus-done admin:campus admin:campus_done", NOBODY
    ),  # Until it is set up.
    "admin:second_factor": STAFF,
    **_names("opac:", "feed unsubscribe", NOBODY),  # Without their key.
    **_names(
        "opac:", "hold photocopy history save-search ticked-searches clear-history export-history", PATRONS
    ),
    **_names("opac:", "account renew-all activity letters details pin question", PATRONS),
    **_names("opac:", "follow renew cancel-hold cancel-photocopy", PATRONS),  # A GET only leads back.
    **_names("opac:", "change-hold edit-search", OWNER),
    **_names("admin:", "pull_list hold_shelf slip catalog_item_damaged catalog_item_not_found", DESKS),
    "admin:catalog_item_many": SUPERVISORS,
    "privacy:download": PATRONS,
    "admin:circulation_total_changelist": STAFF,
    **_names("admin:report_", "circulation cash borrowed requested waits idle", STAFF),
    "admin:circulation_loanrule_grid": STAFF,
    "admin:report_staff": OVERSEERS,
    **_names("opac:", "hours theme logo browse ris bibtex", EVERYONE),
    **_names(
        "admin:",
        "circulation_loan_csv circulation_hold_csv circulation_charge_csv catalog_item_csv patrons_patron_csv",
        STAFF,
    ),
    "admin:login": EVERYONE,
    **_names("admin:", "waive_charges patrons_patron_merge", ours(SUPERVISORS)),
    **_names("admin:", "desk_new_book patrons_patronlogentry_put_back", ours(DESKS)),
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
    **_names("admin:", "circulation_story patrons_patron_as_of", ours(STAFF)),
    **_names("admin:", "bursar gateway_consumer_replay jobs_jobrun_start", SUPERVISORS),
    **_names("admin:", "gateway_gatewayevent_export jobs_jobrun_report", OVERSEERS),
    **_names("admin:", "privacy_erase auth_user_password_change", ADMINISTRATOR),
    "admin:interop_upload_rejects": ours(SUPERVISORS),
    **_names("admin:", "journal_systemlogentry_export audit_activity audit_viewers", AUDITORS),
    "admin:audit_accept": ADMINISTRATOR,
    "admin:view_on_site": NOBODY,
    **{
        f"admin:{model}_{view}": callers
        for model, expected in _MODELS.items()
        for view, callers in zip(
            ("changelist", "change", "add", "delete", "history"),
            (*expected[:4], NOBODY if model in _WITHOUT_HISTORY else expected[1]),
            strict=True,
        )
    },
}

# Who may POST to each page that takes one. Any other page must treat a POST as a GET, and change no row.
POSTS = {
    **_names("", "x-services dlf dlf-front", {"service token"}),
    **_names("", "sru sru-base", EVERYONE),
    **_names("opac:", "language previous sign-in sign-out register", EVERYONE),
    **_names("opac:", "forgotten-pin answer-question new-pin", EVERYONE),
    "opac:unsubscribe": NOBODY,
    **_names("opac:", "hold photocopy save-search ticked-searches clear-history", PATRONS),
    **_names("opac:", "renew-all details pin question", PATRONS),
    **_names("opac:", "follow edit-search renew change-hold cancel-hold cancel-photocopy", OWNER),
    **_names("admin:catalog_item_", "damaged not_found", DESKS),
    "admin:catalog_item_many": SUPERVISORS,
    "admin:login": EVERYONE,
    **_names("admin:", "waive_charges patrons_patron_merge", ours(SUPERVISORS)),
    **_names("admin:", "desk_new_book patrons_patronlogentry_put_back", ours(DESKS)),
    **_names("admin:", "workstation logout password_change", STAFF),
    "admin:libraries_profile_changelist": SUPERVISORS,
    "admin:libraries_signinrules_changelist": ADMINISTRATOR,
    "admin:second_factor": STAFF,
    **_names("admin:", "desk desk_returns jobs_mail_print", DESKS),
    **_names("admin:", "patrons_patron_card patrons_patron_pin", ours(DESKS)),
    **_names("admin:", "bursar gateway_consumer_replay jobs_jobrun_start", SUPERVISORS),
    **_names("admin:", "privacy_erase auth_user_password_change audit_accept", ADMINISTRATOR),
    **{
        f"admin:{model}_{view}": callers
        for model, expected in _MODELS.items()
        for view, callers in zip(("add", "delete", "change"), expected[2:], strict=True)
        if callers is not None
    },
}

# Who may open and take each step on the walk's loan, charge and requests.
STEPS = {
    "admin:circulation_loan_do": {
        **_names(
            "", "renew return due-date recall cancel-recall claim-returned lost found note", ours(DESKS)
        ),
        **_names("", "return-date write-off delete", ours(SUPERVISORS)),
    },
    "admin:circulation_charge_do": {
        **_names("", "pay pay-out note", ours(DESKS)),
        **_names("", "waive reverse-payment", ours(SUPERVISORS)),
    },
    "admin:circulation_hold_do": _names("", "suspend resume pickup move cancel", ours(DESKS)),
    "admin:circulation_photocopyrequest_do": {
        **_names("", "supply refuse", ours(DESKS)),
        "delete": ours(SUPERVISORS),
    },
}

# Who may run each list action on the walk's row. One that is missing here must run for nobody.
ACTIONS = {
    **_names("admin:patrons_patron_changelist ", "extend_registration lift_blocks", ours(DESKS)),
    **_names("admin:gateway_consumer_changelist ", "pause resume", SUPERVISORS),
    "admin:libraries_staff_changelist reset_second_factor": ADMINISTRATOR,
    "admin:jobs_mail_changelist send_again": ours(DESKS),
    "admin:libraries_token_changelist revoke_tokens": ADMINISTRATOR,
    **{
        f"admin:{model}_changelist delete_selected": delete
        for model, (_, _, _, delete, _) in _MODELS.items()
        if delete
        and model not in ("catalog_record", "jobs_schedule", "privacy_retention", "libraries_closure")
    },
}

_STAFF_API = {"get": READ, "post": WRITE, "patch": WRITE, "delete": WRITE}

# A set holds for every method of the route.
API = {
    **_names("", "schema docs library search search-combine bases-list browse", EVERYONE),
    **_names("records-", "copies citation", EVERYONE),
    "records-detail": {"get": EVERYONE, "patch": WRITE},
    **_names("auth-", "token register reset-link answer new-pin", EVERYONE),
    "no-such-route": NOBODY,
    **_names("", "waivers uncatalogued-loans charges-reverse-payment patrons-merge", WRITE),
    **_names("reports-", "circulation cash borrowed requested waits idle staff", READ),
    **_names("", "job-runs-stop job-runs-undo patron-log-put-back", WRITE),
    "system-log": {"audit token"},
    **_names("gateway-", "events ack snapshot", {"gateway token"}),
    **_names("me", "-pin -question -token -download -activity-list -loans-renew-all", PATRON_TOKENS),
    **_names("me-history-", "clear combine export", PATRON_TOKENS),
    **_names("me-history-", "results feed", OWNERS_TOKEN),
    "me": PATRON_TOKENS,
    **_names("me-", "loans-renew holds-suspend holds-resume holds-change", OWNERS_TOKEN),
    **_names("", "pull-list hold-shelf loan-terms", READ),
    **_names("", "not-found damage item-changes loans-write-off", WRITE),
    **_names("holds-", "suspend resume change move", WRITE),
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

# What those who are admitted get, where that is no plain success.
ANSWERS = {
    # The walk sends the API no values, and its rows are in use: the loan, for one, is recalled.
    **_names("get api:", "search browse loan-terms patrons-as-of", 400),
    **_names("post api:", "gateway-ack search-combine returns arrivals in-house-uses payments", 400),
    **_names("post api:", "job-runs-list items-list patrons-list identifiers-list local-records-list", 400),
    **_names("post api:", "loans-list charges-list holds-list photocopies-list", 400),
    **_names("post api:", "loans-due-date loans-return-date loans-note charges-note photocopies-supply", 400),
    **_names("post api:", "not-found damage item-changes closures-list holds-move", 400),
    **_names("post api:", "waivers uncatalogued-loans charges-reverse-payment patrons-merge", 400),
    **_names("post api:", "job-runs-undo patron-log-put-back", 409),
    "patch api:records-detail": 400,
    **_names("post api:auth-", "token register reset-link answer new-pin", 400),
    **_names("post api:me-", "pin question history-list history-combine holds-list photocopies-list", 400),
    **_names("post api:", "loans-found loans-write-off loans-recall loans-renew me-loans-renew", 409),
    **_names("delete api:", "items-detail patrons-detail identifiers-detail", 409),
    **_names("post ", "healthz readyz admin:password_change_done admin:autocomplete admin:jsi18n", 405),
    "get admin:logout": 405,
    # Where a GET leads on to.
    "get admin:circulation_story": "/admin/circulation/loan/*/change/",
    **_names("get opac:", "language search sign-out", "/"),
    **_names("get opac:", "save-search ticked-searches follow", "/history/"),
    **_names("get opac:", "renew renew-all cancel-hold cancel-photocopy", "/account/"),
    "get opac:new-pin": "/forgotten-pin/",
}
