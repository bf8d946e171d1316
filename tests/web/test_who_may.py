"""Every route, with every role and with none. A new route needs its line in the table."""

import re

from fastapi.routing import iter_route_contexts

from billing.services.invoicing import approvals
from tests.support.api import Program
from tests.support.office import FLOWS, contracts, day, issue, load, table
from tests.support.web import Person

# m: account manager, p: approver, c: compliance, a: administrator, -: not signed in.
WHO_MAY = """
-mpca GET,POST /setup /sign-in
-mpca POST     /sign-out /language
-mpca GET      /amount-in-words /api/v1/docs /api/v1/openapi.json
-mpca GET      /health /ready

mpca  GET      / /calculator /renewals /market /calendar /month-end /receivables /account
mpca  GET      /contracts /contracts.{} /contracts/{} /contracts/{}/timeline /contracts/{}/history
mpca  GET      /invoices /invoices/{} /invoices/{}/pdf /invoices/{}/proof /jobs/{}
mpca  GET,POST /month-end/batches/{}/pdfs /account/two-step
mpca  GET      /compliance/explanations /compliance/reasons /contracts/{}/explanation
mpca  GET      /contracts/{}/explanation/pdf /contracts/{}/explanation/signed/{}
mpca  POST     /jobs/{}/again
mpca  GET      /statements /statements/{}/{} /contracts/{}/letters /letters/{}.{}
mpa   POST     /statements/{}/{} /contracts/{}/letters
pa    GET,POST /narratives/{} /committee/new
mpca  GET      /market/tables/{} /contracts/{}/wind-up
pca   GET      /committee /committee/motions/{} /committee/motions/{}/{}.pdf
pca   GET      /committee/reports/{}-H{}.pdf /price-errors /price-errors/{}
pa    POST     /committee/motions/{}
ca    POST     /price-errors/{}
pca   GET      /funds /funds/{}/{} /funds/{}/{}/file /funds/{}/invoices/{}.pdf
pca   GET      /funds/{}/holders/{}/{}.pdf
pca   GET      /api/v1/funds /api/v1/funds/{}/check /api/v1/funds/{}/{}
pa    POST     /funds/{}/nav /funds/{}/fees
a     POST     /committee/members
mpca  GET      /review
pa    GET,POST /review/{}
a     GET,POST /settings/letterhead
mpa   POST     /contracts/{}/explanation /api/v1/explanations /api/v1/signed-contracts
mpca  POST     /account/password /account/two-step/off /account/tokens /account/tokens/{}/revoke
mpa   POST     /invoices/{}/reissue /contracts/{}/bill /contracts/{}/leave /delivery/reminders
pa    POST     /invoices/{}/reissue/decision /contracts/{}/bill/issue /delivery/documents/{}
mpca  GET      /contracts/{}/bill /contracts/{}/leave /contracts/{}/leave/pdf /delivery/reminders
mpca  GET      /clients /clients/{} /api/v1/clients
pa    POST     /clients/{}/join /clients/{}/part /closing
pa    GET,POST /client-merges
mpa   GET,POST /clients/{}/new-contract /receivables/payments
pca   GET      /closing /reports/tax-invoices/exports/{} /api/v1/tax-exports/{}
pa    POST     /reports/tax-invoices/exports /api/v1/tax-exports
a     POST     /closing/reopen /settings/backups/now /settings/mail/test
a     GET,POST /settings/backups /settings/mail /settings/health
a     GET      /settings/mail/connect /settings/mail/connected
a     GET,POST /settings/sending /settings/accounting
mpa   POST     /renewals /renewals/notices
mpa   GET,POST /new-contract /contracts/{}/new/{} /rows/{}/{} /rows/{}/{}/withdraw
mpa   GET,POST /month-end/drafts/{}/hold /checks/{}/mend/{}
pa    GET,POST /checks/{}/accept
mpa   POST     /month-end/draft /month-end/drafts/{}/release
pca   GET      /reports /reports/{} /reports/{}/file /history /users /access-log
pca   GET      /compliance /compliance/treatment.{}
pca   GET,POST /compliance/records
pca   POST     /history/verify
pa    GET,POST /market/new/{} /calendar/new /history/{}/withdraw /audit
pa    POST     /month-end/approve /month-end/issue
mpca  GET      /month-end/values
mpa   GET      /month-end/values/missing
mpa   POST     /month-end/values /month-end/values/figures
mpca  GET      /review
pa    GET,POST /import /import/{}/columns/{} /import/{}/layout/{} /import/layouts /review/{}
pa    POST     /import/{}/check /import/maps/{}/forget /import/layouts/{}/forget
pa    GET      /import/empty.xlsx /import/layouts/{}
a     GET      /import/book.xlsx
a     GET,POST /move-in /move-in/answers
a     POST     /move-in/{}/check
mpca  GET      /delivery
pa    POST     /delivery/send /delivery/messages/{}
pa    POST     /delivery/bundles /delivery/bundles/{}/file /delivery/bundles/{}/gone
a     GET,POST /new-user /users/{} /settings /settings/rates /settings/approval /settings/checks

-mpca GET      /fees /fees/{}
mpca  GET      /policy /policy/{} /policy/{}/pdf
pca   GET      /policy/draft/review /policy/{}/package
pa    POST     /policy/draft/approve /policy/{}/disclosure/{} /policy/{}/take-back
a     GET,POST /policy/draft
a     POST     /policy/draft/discard

mpca  GET      /api/v1/contracts /api/v1/contracts/{} /api/v1/contracts/{}/facts
mpca  GET      /api/v1/contracts/{}/valuation /api/v1/contracts/{}/settlement /api/v1/calculator
mpca  GET      /api/v1/bills /api/v1/drafts /api/v1/receivables /api/v1/contracts/{}/flags
mpca  GET      /api/v1/invoices /api/v1/invoices/{} /api/v1/invoices/{}/pdf
mpa   POST     /api/v1/contracts /api/v1/drafts /api/v1/facts/{} /api/v1/facts/{}/preview
mpa   POST     /api/v1/facts/{}/{}/correct /api/v1/facts/{}/{}/withdraw /api/v1/contracts/{}/mend
pca   GET      /api/v1/reports/{} /api/v1/history
pa    POST     /api/v1/imports /api/v1/drafts/approve /api/v1/drafts/issue
pa    POST     /api/v1/contracts/{}/accept
"""
ROLES = {"m": "manager", "p": "approver", "c": "compliance", "a": "admin"}
RULES = {
    (method, path): set(who)
    for who, methods, *paths in map(str.split, filter(None, WHO_MAY.splitlines()))
    for method in methods.split(",")
    for path in paths
}


def routes_of(app):
    return {
        (method, re.sub(r"{[^}]+}", "{}", route.path))
        for route in iter_route_contexts(app.routes)
        if route.path != "/static"
        for method in route.methods
    }


def is_turned_away(response):
    wants_a_sign_in = response.headers.get("location", "").startswith("/sign-in")
    return response.status_code in (401, 403) or wants_a_sign_in


def test_every_route_lets_in_exactly_the_roles_in_the_table(app, site, person):
    assert routes_of(app) == RULES.keys()
    let_in = {route: set() for route in RULES}
    for letter, username in [("-", None), *ROLES.items()]:
        browser = person(username) if username else Person(app)
        program = Program(app, username) if username else Person(app)
        csrf = browser.csrf
        for method, path in sorted(RULES, key=lambda route: route[1] == "/sign-out"):
            url = str(browser.base_url.join(path.replace("{}", "1")))
            client = program if path.startswith("/api/") else browser
            response = client.request(
                method, url, headers={"X-CSRF-Token": csrf}, follow_redirects=False
            )
            assert response.status_code < 500
            # These two lead to the sign-in page when they have done their job.
            done = path in ("/setup", "/sign-out") and response.status_code == 303
            if done or not is_turned_away(response):
                let_in[method, path].add(letter)
    site.jobs.wait()
    assert let_in == RULES


def test_a_cookie_opens_no_api_call_and_a_token_opens_no_page(app, person):
    assert person("admin").get("/api/v1/contracts").status_code == 401
    assert Program(app, "admin").get("http://127.0.0.1/contracts").url.path == "/sign-in"


def test_an_account_manager_reaches_nothing_of_a_colleagues(app, office, person):
    theirs = contracts("THEIRS", manager="가상 담당 2", client_name="남의고객")
    load(office, contracts=theirs, more=contracts("ZMINE", manager="가상 담당 1"))
    issue(office, "2025-01-31")
    load(office, flows=table(FLOWS, "THEIRS,2025-04-01,50000000", "ZMINE,2025-04-01,50000000"))
    approvals.draft(office, day("2025-04-30"))
    manager, program = person("manager"), Program(app, "manager")

    lists = ["contracts", "contracts.csv", "invoices", "receivables", "month-end"]
    calls = ["contracts", "invoices", "receivables", "drafts", "bills?through=2025-04-30"]
    for client, paths in ((manager, lists), (program, calls)):
        for path in paths:
            shown = client.get(f"/{path}").text
            assert ("ZMINE" in shown, "THEIRS" in shown) == (True, False), path
    for path in (
        "/",
        "/contracts?q=ㄴㅇㄱㄱ",
        "/contracts?manager=가상 담당 2",
        "/invoices?q=남의",
    ):
        assert "남의고객" not in manager.get(path).text
    assert program.read("/contracts", q="남의고객")["count"] == 0

    both = "contracts/THEIRS invoices/INV-000001 invoices/INV-000001/pdf"
    pages = """contracts/THEIRS/timeline contracts/THEIRS/history contracts/THEIRS/new/increase
        new-contract?like=THEIRS rows/flows/1 rows/flows/1/withdraw month-end/drafts/1/hold
        checks/THEIRS/mend/use-reported"""
    calls = """contracts/THEIRS/facts contracts/THEIRS/settlement contracts/THEIRS/flags
        contracts/THEIRS/valuation?on=2025-04-01"""
    for client, paths in ((manager, pages), (program, calls)):
        for path in f"{both} {paths}".split():
            assert client.get(f"/{path}").status_code == 404, path
    assert person("colleague").get("/invoices/INV-000001").status_code == 200

    def told(name):
        flow = {"contract_id": name, "date": "2025-05-01", "amount": 1}
        replies = (
            program.write("/facts/flows", fields=flow),
            program.write("/drafts", through="2025-04-30", contract_ids=[name]),
            program.get("/invoices", params={"contract_id": name}),
            program.get("/bills", params={"contract_id": name, "through": "2025-04-30"}),
        )
        return [(reply.status_code, reply.text.replace(name, "")) for reply in replies]

    assert told("THEIRS") == told("NOBODY")
    assert program.write("/facts/flows/1/withdraw", reason="착오").status_code == 404
