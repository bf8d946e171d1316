"""A clean sample of every table of the book, and the ways to read one."""

from billing.readers.tables import Reading, read_file

SAMPLES = {
    "contracts": """\
contract_id,client_name,start_date,maturity_date,initial_amount,hurdle_rate,base_rate,base_timing
K01,가상고객 갑,2025-01-02,2026-01-02,150000000,5%,0.9%,advance
K02,똠방 유한회사,2025-03-14,2026-03-14,1234567000,4.5%,,arrears
K03,가상고객 병,2025-11-28,2026-11-28,30000000,0%,1%,
""",
    "flows": """\
contract_id,date,amount,ref
K01,2025-04-01,50000000,F1
K01,2025-07-21,-30000000,
K02,2025-12-03,1234000,F3
""",
    "terminations": """\
contract_id,date,reason
K01,2025-10-06,early
K02,2025-03-17,cooling_off
""",
    "valuations": """\
contract_id,date,value,realised_profit
K01,2025-10-02,140000000,
K02,2025-12-30,1300500000,-2500000
""",
    "trades": """\
contract_id,date,kind,code,quantity,price,commission,tax,amount
K01,2025-01-02,buy,000660,1200,171200,30810,,
K01,2025-02-14,sell,0126Z0,10,632000.5,940,9480,
K02,2025-04-18,dividend,005930,,,,,305400
K02,2025-06-30,fee,,,,,,1500000
""",
    "amendments": """\
contract_id,date,base_rate,reason
K01,2025-07-01,0.8%,장기 고객
K02,2025-09-15,1.25%,
""",
    "waivers": """\
contract_id,date,fee,amount,reason,approver
K01,2025-10-06,termination_fee,250000,질병,가상 본부장
K02,2025-12-31,base_fee,1000000,"착오, 보상",가상 본부장
""",
    "payments": """\
contract_id,date,kind,amount,invoices,reason
K01,2025-01-16,payment,1350000,INV-000001,
K02,2025-12-01,write_off,11000,,소액
""",
    "prices": """\
date,code,close
2025-01-02,005930,53400
2025-01-13,0126Z0,632000
2025-01-02,KOSPI,2398.94
""",
    "actions": """\
code,kind,ex_date,amount,ratio,status,pay_date
005930,dividend,2025-03-28,1365,,final,2025-05-20
000660,split,2025-06-02,,5,,
0126Z0,rights,2025-07-14,25000,0.25,estimate,
""",
    "instruments": """\
code,name,asset_class,currency,status,status_date
005930,가상전자,listed_stock,KRW,listed,
000660,예시화학,,,halted,2025-08-18
""",
    "calendar": """\
date,open,venue,note
2025-06-03,no,exchange,선거일
2025-12-31,yes,bank,
""",
    "past_bills": """\
contract_id,billed_on,item,billed,ref
K01,2025-01-02,base_fee,1350000,25-001
K01,2025-07-21,base_refund,-122000,25-040
""",
    "fx": """\
date,currency,rate,per
2025-07-01,USD,1352.4,1
2025-07-21,JPY,940.65,100
""",
    "yields": """\
date,series,annual_rate
2025-07-01,CD91,2.56%
2025-07-21,국고채권(3년),2.4%
""",
    "quotes": """\
date,code,source,price
2025-07-01,B01,가상평가,10012.5
2025-07-21,B01,예시평가,10020
""",
    "agencies": """\
agency,approved_from,approved_through
가상평가,2025-07-01,
예시평가,2025-01-02,2025-07-21
""",
    "impairments": """\
code,date,event,note
B01,2025-07-01,concern,이자 연체
B01,2025-07-21,default,
""",
    "resolutions": """\
code,first_day,last_day,fair_price,resolved_on,minutes,grounds
B01,2025-07-01,2025-07-21,3500,2025-07-01,VC-1,담보 가치
B02,2025-07-01,2025-12-31,9000,2025-07-21,VC-2,발행사 제시
""",
    "rulebooks": """\
rulebook,based_on,asset_class,rules
ours,2019,loan,cost
ours,2019,real_asset,provider cost
""",
    "claims": """\
contract_id,date,claim,amount,due_date
K01,2025-07-01,receivable,1350000,2025-07-21
K01,2025-07-21,tax_refund,122000,
""",
    "funds": """\
fund_id,name,base_currency,umbrella
F1,가상펀드,KRW,U1
F2,예시펀드,USD,
""",
    "classes": """\
fund_id,class_id,currency,launch_date,launch_price,management_rate
F1,A,KRW,2025-07-01,1000,1.5%
F1,C,USD,2025-07-21,10,0.75%
""",
    "orders": """\
fund_id,class_id,holder_id,date,kind,amount,shares
F1,A,H1,2025-07-01,subscribe,1350000,
F1,A,H1,2025-07-21,redeem,,12.5
""",
    "fund_events": """\
fund_id,date,action,class_id,amount
F1,2025-07-01,cost,,1350000
F1,2025-07-21,distribution,A,122000
""",
    "issuers": """\
code,issuer,issuer_type,in_issue
B01,가상전자,company,5000000
B02,가상정부,sovereign,
""",
    "client_links": """\
contract_id,client_id
K01,P-7
K02,P-8
""",
    "tax_details": """\
contract_id,business_number,business_name,representative,branch_number,tax_email
K01,123-45-67891,가상상사,가상 대표,0001,tax@example.com
K02,000-00-00000,,,,
""",
    "refund_accounts": """\
contract_id,refund_bank,refund_account,refund_holder
K01,예시은행,000-111-333,가상고객
K02,예시은행,000-111-444,
""",
    "client_notes": """\
contract_id,date,client_note
K01,2025-03-04,오전에 통화하기를 원함
K02,2025-03-05,"이사 예정, 주소 확인"
""",
    "payout_shares": """\
contract_id,payee,payee_role,base_payout_rate,performance_payout_rate,shares_from
K01,가상 권유인,introducer,30%,10%,
K02,가상 담당,manager,5%,,2025-07-01
""",
    "clients": """\
contract_id,language,delivery,email,postal_address
K01,ko,post,,"서울특별시 가상구 예시로 1, 2층"
K02,en,email,client@example.com,
""",
}


def read(content, name="f", **supplied):
    reading = Reading()
    read_file(reading, name, content.encode() if isinstance(content, str) else content, supplied)
    return reading


def records(content, **supplied):
    """Those of the file's one table, which must have no problem."""
    reading = read(content, **supplied)
    assert reading.problems == []
    (rows,) = reading.tables
    return rows.records


def places(content):
    return [(p.row, p.column, p.found) for p in read(content).problems]
