"""A client across several contracts."""

import pytest

from billing.core.errors import Contradiction
from billing.language import Language
from billing.services.base.clients import client_of
from billing.services.base.office import open_office
from billing.services.clients import merging
from billing.services.clients.records import client_record, list_clients
from billing.services.imports.book_files import full_export
from billing.services.imports.files import import_files
from tests.support.api import Program
from tests.support.entry_form import opened
from tests.support.office import contracts, issue, load, refusal, stored, table
from tests.support.web import form_values, words

pytestmark = pytest.mark.both_databases
LINKS, CONTACT = "contract_id,client_id", "contract_id,email,strategy"


@pytest.fixture
def namesakes(office):
    """A, B and C are all 김가상. A and B have one phone number, and each their own e-mail."""
    rows = ("A,a@example.com,010-1,가치", "B,b@example.com,010-1,성장", "C,c@example.com,010-2,")
    load(
        office,
        contracts=contracts("A", "B", "C", client_name="김가상", client_type="professional"),
        clients=table("contract_id,email,phone,strategy", *rows),
    )
    return office


def grouped(office):
    return [sorted(t.contract.contract_id for t in each.terms) for each in list_clients(office)]


def emails(office):
    return [client_of(office, each).email[0] for each in "ABC"]


def test_a_name_joins_nobody_and_is_proposed_with_what_agrees(namesakes):
    assert grouped(namesakes) == [["A"], ["B"], ["C"]]
    (proposal,) = merging.proposals(namesakes)
    assert len(proposal.candidates) == 3
    assert list(map(str, proposal.agreeing)) == ["Phone"]


def test_a_renewal_is_the_same_client_unasked(office):
    dates = {"start_date": "2026-01-02", "maturity_date": "2027-01-02"}
    load(office, old=contracts("A"), new=contracts("A2", renews="A", **dates))
    assert (grouped(office), merging.proposals(office)) == ([["A", "A2"]], [])


def test_joined_accounts_share_contact_details_and_get_their_own_back_when_parted(namesakes):
    merging.join(namesakes, ["A", "B"], keep="A")
    assert (sorted(grouped(namesakes)), emails(namesakes)) == ([["A", "B"], ["C"]], [*"aac"])
    assert client_of(namesakes, "B").strategy == "성장"

    merging.part(namesakes, "B")
    assert (grouped(namesakes), emails(namesakes)) == ([["A"], ["B"], ["C"]], [*"abc"])


def test_a_change_under_one_contract_reaches_the_clients_others(namesakes):
    merging.join(namesakes, ["A", "B"], keep="A")
    load(namesakes, clients=table(CONTACT, "B,new@example.com,성장"))
    assert emails(namesakes) == [*"nnc"]
    load(namesakes, clients=table(CONTACT, "A,,배당"))  # It says nothing of contact.
    assert emails(namesakes) == [*"nnc"]


def test_those_who_are_kept_apart_are_not_proposed_until_another_namesake_comes(namesakes):
    merging.keep_apart(namesakes, ["A", "B", "C"])
    assert merging.proposals(namesakes) == []
    load(namesakes, contracts=contracts("D", client_name="김가상(연금)"))
    assert [len(each.candidates) for each in merging.proposals(namesakes)] == [4]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"links": table(LINKS, "A,7", "Z,7")}, "under another name"),
        ({"links": table(LINKS, "A,7", "B,7")}, "other contact details"),
    ],
)
def test_a_client_number_that_may_join_two_people_is_a_contradiction(namesakes, tables, said):
    load(namesakes, contracts=contracts("Z", client_name="이가상"))
    problem, *_ = refusal(namesakes, **tables)
    assert isinstance(problem.expected, Contradiction)
    assert said in str(problem)


def test_two_rows_that_disagree_about_one_client_are_a_contradiction(namesakes):
    merging.join(namesakes, ["A", "B"], keep="A")
    (problem,) = refusal(namesakes, c=table(CONTACT, "A,x@example.com,", "B,y@example.com,"))
    assert (problem.row, type(problem.expected)) == (3, Contradiction)


def test_one_sheet_may_hold_contact_tax_and_refund_details(office):
    load(office, contracts=contracts("A", "B"))
    header = "계약번호,고객번호,이메일,사업자등록번호,대표자,환급은행,환급계좌번호"
    rows = (
        "A,1,a@example.com,123-45-67891,가상 대표,예시은행,000-111-333",
        "B,2,b@example.com,,,,",
    )
    load(office, clients=table(header, *rows))
    record = client_record(office, "A")
    assert (record.client.number, record.details.email) == ("1", "a@example.com")
    assert record.tax.business_number == "1234567891"
    assert record.refunds_to.refund_account == "***-***-333"
    assert "000-111" not in stored(office, "refund_accounts")[0].refund_account
    assert client_record(office, "B").tax is None


def test_a_stray_column_of_another_table_leaves_the_clients_table_as_it_was(office):
    load(office, contracts=contracts())
    receipt = load(office, c=table("계약번호,이메일,대표자,업태", "A,a@example.com,가상 대표,제조"))
    assert [each.table for each in receipt.tallies] == ["clients"]
    assert "대표자" in " ".join(map(str, receipt.notices))


@pytest.mark.parametrize("number", ["123-45-67890", "12345", "900101-1234567"])
def test_a_number_that_no_business_has_is_refused(office, number):
    load(office, contracts=contracts())
    (problem,) = refusal(office, tax=table("contract_id,business_number", f"A,{number}"))
    assert problem.column == "business_number"


@pytest.mark.one_database
def test_an_exported_book_keeps_the_details_that_were_chosen(namesakes, tmp_path):
    merging.join(namesakes, ["A", "B"], keep="A")
    copy = open_office(tmp_path / "copy")
    import_files(copy, [("book.xlsx", full_export(namesakes, Language.KOREAN))])
    assert emails(copy) == [*"aac"]
    copy.database.close()


def test_the_page_shows_every_contract_bill_and_note_and_one_balance(namesakes, person, app):
    issue(namesakes, "2025-01-31")
    approver = person("approver")
    typed = form_values(approver.get("/client-merges"), "/client-merges")
    approver.submit("/client-merges", **typed | {"tick:A": "yes", "tick:B": "yes", "keep": "B"})
    opened(approver, "/contracts/A/new/note").preview(client_note="<b>오전</b> 통화").confirm()

    page = approver.get("/clients/B")
    # 1,000,000 for each of the two contracts.
    for text in ("INV-000001", "INV-000002", "미수금 2,000,000원", "b@example.com", "<b>오전</b>"):
        assert text in words(page)
    assert "INV-000003" not in page.text
    assert "<b>오전" not in page.text
    listed = Program(app, "approver").read("/clients", q="K00001")["items"]
    assert [(sorted(c["contracts"]), c["balance"]) for c in listed] == [(["A", "B"], 2_000_000)]


def test_another_contract_from_the_clients_page_is_that_clients(namesakes, person):
    form = opened(person("approver"), "/clients/A/new-contract")
    rates = {"hurdle_rate": "5%", "performance_rate": "20%", "terms_reason": "협의"}
    form.preview(contract_id="N", initial_amount="1억", **rates).confirm()
    assert ["A", "N"] in grouped(namesakes)
    assert client_of(namesakes, "N").email == "a@example.com"


def test_a_manager_sees_only_their_own_part_of_a_client_and_joins_none(office, person, app):
    load(office, a=contracts("A", manager="가상 담당 1"), b=contracts("B9", manager="가상 담당 2"))
    merging.join(office, ["A", "B9"], keep="A")
    issue(office, "2025-01-31")
    manager = person("manager")
    shown = words(manager.get("/clients/A"))
    assert ("미수금 1,000,000원" in shown, "B9" in shown) == (True, False)
    assert manager.get("/clients/B9").status_code == 404
    link = {"contract_id": "A", "client_id": "X"}
    assert Program(app, "manager").write("/facts/client_links", fields=link).status_code == 403


def test_a_typed_id_joins_nobody_until_the_two_have_been_compared(office, person):
    load(office, a=contracts("A", client_name="김가상"), b=contracts("B", client_name="이다른"))
    approver = person("approver")
    page = approver.submit("/clients/A/join", other="B")
    assert ("이름이 다릅니다" in words(page), grouped(office)) == (True, [["A"], ["B"]])
    approver.submit("/client-merges", keep="A", **{"tick:A": "yes", "tick:B": "yes"})
    assert grouped(office) == [["A", "B"]]


def test_details_that_a_join_kept_go_when_their_import_is_withdrawn(namesakes, ilim):
    load(namesakes, mistake=table(CONTACT, "A,wrong@example.com,"))
    (entry,) = (each["entry"] for each in ilim("history", "--json").json if "mistake" in str(each))
    load(namesakes, later=table(CONTACT, "B,bb@example.com,"))
    merging.join(namesakes, ["A", "B"], keep="A")
    assert ilim("withdraw", entry, "--reason", "wrong file").status == 0
    assert emails(namesakes) == ["b", "b", "c"]


@pytest.mark.parametrize("nothing", ["해당없음", "개인", "N/A", "-"])
def test_a_private_client_needs_no_business_number_beside_the_details(namesakes, nothing):
    rows = ("A,x@example.com,123-45-67891,부품", f"B,y@example.com,{nothing},")
    load(namesakes, more=table("계약번호,이메일,사업자등록번호,종목", *rows))
    (tax,) = stored(namesakes, "tax_details")
    assert (tax.contract_id, tax.business_item, emails(namesakes)) == ("A", "부품", ["x", "y", "c"])
