"""Fills the home that is recorded: the demo firm's year, then a row in every other table.

Only `record.py` runs it, with the code of the release that it records.
"""

import json
import shutil
import struct
import zlib
from dataclasses import replace
from pathlib import Path

from billing.demo import people
from billing.demo.evidence import mend_slips
from billing.demo.story import play_the_past
from billing.services.accounts.api_tokens import create_token
from billing.services.invoicing import approvals
from billing.services.policy import drafts as policy_drafts
from tests.brokers.exports import ACCOUNT, samsung, samsung_balance
from tests.support.signed import SCAN
from tests.support.web import Person

NOW, TODAY, BILLED_THROUGH = "2026-04-15T17:00:00+09:00", "2026-04-15", "2026-04-14"
SIGN_IN = ("admin", people.PASSWORD)
LETTER_RUNS = [
    "ilim statements D06 D27 --month 2026-03 --out out --json",
    "ilim statements D20 --quarter 2026-Q1 --out out --json",
    "ilim statements D24 --month 2026-03 --confirmations --out out --json",
    "ilim statements D01 D25 D26 --month 2026-04 --confirmations --out out --json",
]
IMPORTS = [
    "ilim import files/book --json",
    "ilim import files/book/later files/more --json",
    "ilim import files/ledger.csv",
    "ilim import files/balance.csv --date 2026-04-10",
    "ilim import files/own-columns.csv --json",
]
PRINTED_INVOICES = f"ilim invoices D01 D02 --date {BILLED_THROUGH} --pdf out"
ENTERED_ONCE = (
    'POST /api/v1/facts/flows {"@key": "transfer-1", "fields": '
    '{"contract_id": "D03", "date": "2026-04-15", "amount": 20000000}}'
)
NEW_CONTRACT = {
    "client_name": "가상고객 신규",
    "start_date": "2026-04-01",
    "maturity_date": "2027-04-01",
    "initial_amount": 100_000_000,
}

_OWN_COLUMNS = "관리번호,처리날,방향,액수(천원),적은이\n"
_PROFILE = """\
[ledger]
recognise = [["처리일", "적요", "결제금액"]]
[ledger.columns]
date = ["처리일"]
type = ["적요"]
cash = ["결제금액"]
[ledger.types]
interest = ["이자"]
"""
_FLOWS = "contract_id,date,amount\n"
_FILES = {
    "more/calendar.csv": "date,open,venue,note\n2026-07-01,no,bank,가상 휴일\n",
    "more/actions.csv": "code,kind,ex_date,amount,status\n"
    "Z00006,dividend,2026-04-08,300,estimate\n",
    "more/yields.csv": "date,series,annual_rate\n2026-04-01,은대이율,3.65%\n",
    "more/agencies.csv": "agency,approved_from\n가상채권평가,2020-01-01\n예시자산평가,2020-01-01\n",
    "more/instruments.csv": "code,name,asset_class\nZB0002,상상해운 제3회 회사채,bond\n",
    "more/impairments.csv": "code,date,event,note\nZB0002,2026-03-03,default,가상 부도\n",
    "more/rulebooks.csv": "rulebook,based_on,asset_class,rules\n가상규정,2019,bond,cost\n",
    "more/claims.csv": "contract_id,date,claim,amount,due_date\n"
    "D31,2026-04-01,receivable,1001000,2026-05-04\n",
    "more/fund_events.csv": "fund_id,date,action,amount\nF01,2026-03-03,cost,500000\n",
    "past-bills.csv": "contract_id,billed_on,item,billed\nN01,2026-04-01,base_fee,900000\n",
    "ledger.csv": samsung(
        "2026-04-06,매수,처음보는이름,100,10000,1000000,150,0,1000150,KRW",
        "2026-04-08,이벤트상금,,0,0,7000,0,0,7000,KRW",
    ),
    "balance.csv": samsung_balance("없는식품,주식,90,900000", "현금,,,98999850"),
    "mistake.csv": _FLOWS + "D14,2026-04-02,1000000\n",
    "own-columns.csv": _OWN_COLUMNS + "D15,2026.4.2,입금,5000,가상 직원\n",
    "waiting.csv": _FLOWS + "D14,2026-04-15,3000000\n",
    # For the work that goes on in a later release.
    "next/own-columns.csv": _OWN_COLUMNS + "D15,2026.4.15,출금,2000,가상 직원\n",
    "next/valuations.csv": "contract_id,date,value\nD04,2026-04-10,230000000\n",
    "next/own-ledger.csv": "처리일,적요,결제금액\n2026-04-14,이자,120\n",
    "next/closes.csv": "종목코드,종가\n000001,5000\n",
    "next/fund/prices.csv": "date,code,close\n2026-02-13,Z00008,148000\n",
    "next/fund/fx.csv": "date,currency,rate\n2026-04-13,EUR,1500\n",
    "next/fund/events.csv": "fund_id,date,action,class_id,amount\n"
    "F01,2026-04-13,distribution,A,5\n",
    "next/bad.csv": _FLOWS + "D14,2026-13-01,1000\n",
    "next/policy.toml": 'effective = 2026-06-01\n[terms]\nhurdle_rate = "4%"\n'
    'performance_rate = "20%"\n',
}


def fill(ilim):
    office = ilim.office
    play_the_past(replace(office, actor="demo"))
    mend_slips(replace(office, actor="demo"))
    _write_files(office.home)
    people.add_people(office)
    ilim.token, ilim.sign_in = create_token(replace(office, actor="admin"), "ERP"), SIGN_IN
    approvals.set_self_approval(office, True)
    for step in (_enter_facts, _use_the_pages, _bill, _write_letters, _leave_work_open):
        step(ilim)


def _write_files(home):
    files = Path("files")
    shutil.move(home / "book", files / "book")
    for policy in files.rglob("policy.toml"):
        policy.unlink()
    for name, text in _FILES.items():
        (files / name).parent.mkdir(exist_ok=True)
        (files / name).write_text(text, encoding="utf-8")
    (files / "scan.pdf").write_bytes(SCAN)
    (files / "dot.png").write_bytes(_one_pixel())
    (home / "profiles").mkdir()
    (home / "profiles" / "own.toml").write_text(_PROFILE, encoding="utf-8")


def _enter_facts(ilim):
    contract = NEW_CONTRACT | {"contract_id": "N01", "account_number": ACCOUNT}
    _do(ilim, signed_contract(contract), "ilim import files/more", *IMPORTS[2:4])
    _do(ilim, "ilim resolve 1 --code Z00008", "ilim audit files/past-bills.csv --adopt")
    (mistake,) = _do(ilim, "ilim import files/mistake.csv --json")["json"]
    _do(ilim, f"ilim withdraw {mistake['entry']} --reason 착오")
    # Each letter holds the images, so small ones keep the recording small.
    _do(ilim, "ilim policy images --logo files/dot.png --seal files/dot.png")
    quote = _last_row(ilim, "ZB0001", "quotes")
    correction = '{"fields": {"price": 10100}, "reason": "오타"}'
    _do(ilim, f"POST /api/v1/facts/quotes/{quote}/correct {correction}")


def _use_the_pages(ilim):
    _drop(ilim, "own-columns.csv")
    columns = {"0": "contract_id", "1": "date", "2": "direction", "3": "amount"}
    _submit(ilim, ilim.browser, "/import/1/columns/0", table="flows", **columns)
    _submit(ilim, ilim.browser, "/import/2/check", confirm="")
    chair = Person(ilim.app)
    chair.sign_in("compliance", people.PASSWORD)
    motion = {"rulebook": "2017", "code": "ZE0002", "fair_price": "10,100", "grounds": "제시 가격"}
    _submit(ilim, ilim.browser, "/committee/new", **motion, first_day=TODAY, last_day="2026-05-31")
    for member, step in ((ilim.browser, "for"), (chair, "for"), (chair, "close")):
        _submit(ilim, member, "/committee/motions/1", step=step)
    for link in {a for a in chair.get("/price-errors").text.split('"') if "/price-errors/" in a}:
        _submit(ilim, chair, link, note="확인함")


def _bill(ilim):
    _draft_and_approve(ilim, BILLED_THROUGH, slice(None))
    _do(ilim, "POST /api/v1/drafts/issue", PRINTED_INVOICES)
    _do(ilim, "ilim fund publish F01 --through 2026-04-03")
    _do(ilim, "ilim fund bill F01 --month 2026-03 --out out/fees.pdf")


def _write_letters(ilim):
    _do(ilim, *LETTER_RUNS)
    correction = '{"fields": {"amount": -50000000}, "reason": "금액 착오"}'
    _do(ilim, f"POST /api/v1/facts/flows/{_last_row(ilim, 'D26', 'flows')}/correct {correction}")
    _do(ilim, f"ilim bill D26 --through {BILLED_THROUGH} --issue", LETTER_RUNS[-1])
    _do(ilim, "ilim send 2026-03", "ilim send 2026-04 --print out", "ilim send 2026-04 --posted")


def _leave_work_open(ilim):
    _do(ilim, ENTERED_ONCE, ENTERED_ONCE.replace("D03", "D27").replace("transfer-1", "transfer-2"))
    _draft_and_approve(ilim, TODAY, slice(1))
    _drop(ilim, "waiting.csv")
    typed = policy_drafts.starting_fields(ilim.office) | {"effective": "2026-07-01"}
    _submit(ilim, ilim.browser, "/policy/draft", **typed, seen="0")


def signed_contract(fields):
    parts = {
        "fields": json.dumps(fields),
        "explained_on": "2026-04-01",
        "explained_by": "가상 담당",
    }
    body = parts | {"@files": {"signed_copy": "files/scan.pdf"}}
    return f"POST /api/v1/signed-contracts {json.dumps(body, ensure_ascii=False)}"


def _draft_and_approve(ilim, through, which):
    _do(ilim, f'POST /api/v1/drafts {{"through": "{through}"}}')
    drafts = _do(ilim, "GET /api/v1/drafts")["json"]["items"]
    ids = [draft["id"] for draft in drafts if draft["state"] == "waiting"][which]
    _do(ilim, f'POST /api/v1/drafts/approve {{"ids": {ids}}}')


def _last_row(ilim, subject, table):
    rows = (fact["row"] for fact in _do(ilim, f"ilim facts {subject} --json")["json"])
    return max(int(row.partition(":")[2]) for row in rows if row.startswith(table))


def _do(ilim, *questions):
    for question in questions:
        answer = ilim.ask(question)
        assert answer["status"] in (0, 200, 201), (question, answer)
    return answer


def _drop(ilim, name):
    _submit(
        ilim, ilim.browser, "/import", files={"files": (name, Path("files", name).read_bytes())}
    )


def _submit(ilim, person, path, **fields):
    reply = person.submit(path, **fields)
    assert reply.status_code == 200, (path, reply.status_code)
    ilim.app.state.site.jobs.wait()


def _one_pixel():
    def chunk(content):
        return (
            struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))
        )

    header = b"IHDR" + struct.pack(">IIBBBBB", 1, 1, 8, 0, 0, 0, 0)
    chunks = (header, b"IDAT" + zlib.compress(b"\0\x80"), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))
