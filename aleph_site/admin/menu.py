"""The staff's home page lists every page under the task that it serves."""

from web.site import tasks


def _list(label: str, model: str) -> tuple[str, str, str]:
    app, name = model.split(".")
    return label, f"admin:{app}_{name}_changelist", f"{app}.view_{name}"


tasks.update(
    {
        "At the desk": [
            ("Lend and renew", "admin:desk", "circulation.add_loan"),
            ("Returns", "admin:desk_returns", "circulation.change_loan"),
            ("Register a patron", "admin:patrons_patron_add", "patrons.add_patron"),
            _list("Patrons", "patrons.patron"),
            _list("Loans", "circulation.loan"),
            _list("Fines and charges", "circulation.charge"),
            ("Cash-up", "admin:report_cash", "circulation.view_total"),
        ],
        "Holds and shelves": [
            ("Pull list", "admin:pull_list", "circulation.change_hold"),
            ("Clear the hold shelf", "admin:hold_shelf", "circulation.change_hold"),
            _list("Holds", "circulation.hold"),
            _list("In transit", "circulation.transit"),
            _list("Photocopy requests", "circulation.photocopyrequest"),
        ],
        "Catalogue": [
            _list("Records", "catalog.record"),
            _list("Copies", "catalog.item"),
            ("Change many copies", "admin:catalog_item_many", "catalog.change_item"),
            _list("Search bases", "catalog.base"),
        ],
        "Letters and batch work": [
            ("Letters to print", "admin:jobs_mail_print", "jobs.change_mail"),
            _list("Letters and mail", "jobs.mail"),
            _list("Run a job", "jobs.jobrun"),
            _list("Schedules", "jobs.schedule"),
            _list("Load a file", "interop.upload"),
            ("Bursar files", "admin:bursar", "circulation.transfer_charge"),
        ],
        "Reports and logs": [
            _list("Reports", "circulation.total"),
            _list("Circulation logger (Z309)", "circulation.circulationlogentry"),
            _list("Patron log (Z307)", "patrons.patronlogentry"),
            _list("System log", "journal.systemlogentry"),
            ("What did this person do?", "admin:audit_activity", "journal.view_systemlogentry"),
            ("Who looked at this patron?", "admin:audit_viewers", "journal.view_systemlogentry"),
            _list("Retention periods", "privacy.retention"),
            _list("What is logged", "journal.logcode"),
        ],
        "Rules": [
            _list("Loan rules", "circulation.loanrule"),
            _list("Closures", "libraries.closure"),
            _list("Wording of letters", "circulation.lettertemplate"),
            _list("Pickup places", "circulation.pickuprule"),
            _list("Patron statuses", "patrons.patronstatus"),
            _list("Defaults for new patrons", "patrons.patrondefaults"),
            _list("Item statuses", "catalog.itemstatus"),
            _list("Process statuses", "catalog.processstatus"),
            _list("Statuses by branch", "catalog.localstatus"),
            _list("Collections", "catalog.collection"),
            _list("Reasons for blocks", "patrons.blockreason"),
        ],
        "The library": [
            _list("Name, look and contact", "libraries.profile"),
            _list("Branches and hours", "libraries.sublibrary"),
            _list("Libraries", "libraries.library"),
            _list("Staff", "libraries.staff"),
            _list("Roles", "auth.group"),
            _list("Rules for signing in", "libraries.signinrules"),
            _list("Kinds of patron ID", "patrons.keytype"),
            _list("Security questions", "patrons.securityquestion"),
        ],
        "Other systems": [
            _list("Self-check machines", "interop.terminal"),
            _list("API tokens", "libraries.token"),
            _list("Gateways", "gateway.consumer"),
            _list("Gateway events (Z502)", "gateway.gatewayevent"),
        ],
    }
)
