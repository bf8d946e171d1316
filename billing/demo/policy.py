"""The demo firm's fee policy: a first version, and a revision that takes effect today."""

from datetime import date
from pathlib import Path

from billing.services.base.office import Office
from billing.services.exports.catalogue import write_files
from billing.services.policy.adoption import set_policy_from_file
from billing.services.policy.package import package
from billing.services.policy.versions import Step, record_disclosure

_FIRST = """\
effective = 2020-01-01

[firm]
name = "예시투자일임 주식회사"
representative = "가상 대표"
registration_number = "000-00-00000"
address = "서울특별시 가상구 예시로 1"
phone = "02-000-0000"
bank = "예시은행"
bank_account = "000-000000-00-000"
account_holder = "예시투자일임 주식회사"
due_days = 14

[terms]
hurdle_rate = "5%"
performance_rate = "20%"
base_rate = "1%"

[[schedules]]
name = "공모주 일임"
product = "ipo"

[[schedules]]
name = "투자자문"
service = "advisory"
"""
_REVISED = """\
effective = {today}

[terms]
hurdle_rate = "5%"
performance_rate = "20%"
base_rate = "1%"

[[schedules]]
name = "공모주 일임"
product = "ipo"
performance_rate = "15%"
termination_schedule = "0: 50%; 6: 30%"

[[schedules]]
name = "투자자문"
service = "advisory"
base_rate = "0.8%"

[[schedules]]
name = "기본보수형"
base_rate = "1.8%"
performance_rate = "0%"
base_timing = "arrears"
base_cycle = "quarter"
proration = "cycle"

[[schedules]]
name = "성과보수형"
base_rate = "0%"
hurdle_rate = "3%"
minimum_return = "8%"
performance_rate = "25%"

[[clauses]]
title = "이의 제기"
text = '''
투자자는 청구서를 받은 뒤 언제든지 수수료의 계산에 이의를 제기할 수 있다.
회사는 이의를 접수한 날부터 7영업일 안에 계산 근거를 붙여 서면으로 답한다.'''
title_en = "Objections"
text_en = '''
An investor may object to a fee at any time after receiving the bill.
The firm answers in writing, with the working, within seven business days.'''
"""


def adopt(office: Office, folder: Path) -> None:
    first = _set(office, _FIRST, folder)
    for step in Step:
        record_disclosure(
            office, first, step, {"done_on": str(first), "done_by": "가상 준법감시인"}
        )


def revise(office: Office, folder: Path) -> None:
    """It is left undisclosed, so that Today has its reminder."""
    _set(office, _REVISED.format(today=office.today), folder)


def write_package(office: Office) -> Path:
    write_files(package(office).files, office.home / "policy")
    return office.home / "policy"


def _set(office: Office, text: str, folder: Path) -> date:
    (folder / "policy.toml").write_text(text, encoding="utf-8")
    policy = set_policy_from_file(office, "policy.toml", text.encode())
    assert policy
    assert policy.effective
    return policy.effective
