"""Contracts, and what each is worth and would pay."""

from collections.abc import Iterable
from datetime import date
from typing import Self, TypeVar

from fastapi import HTTPException
from pydantic import BaseModel

from billing.core.errors import Blocked, Refused
from billing.core.text import Text
from billing.fees import contract as signed
from billing.fees.terms.policy import TERM_NAMES
from billing.services.base import public_json
from billing.services.clients import records
from billing.services.contracts import inquiries
from billing.services.contracts.contract_list import Search, find
from billing.services.contracts.contract_view import ContractView, contract_view
from billing.services.contracts.overview import Stage, overview
from billing.services.facts.form_text import typed_terms
from billing.web.api.calls import Day, MayRead, Paging, api_router
from billing.web.api.models import Page, Working
from billing.web.frame.pages import from_segment
from billing.web.frame.visit import Visit

router = api_router("contracts")
Result = TypeVar("Result")


class Contract(BaseModel):
    contract_id: str
    client_name: str
    manager: str
    custodian: str
    household: str
    renews: str
    stage: Stage
    start_date: date
    maturity_date: date
    end_date: date
    initial_amount: int | None
    billed_through: date | None
    terms: dict[str, str]

    @classmethod
    def of(cls, contract: signed.Contract, stage: Stage, end_date: date) -> Self:
        terms = typed_terms({name: getattr(contract.terms, name) for name in TERM_NAMES})
        more = {"terms": terms, "stage": stage, "end_date": end_date}
        return cls.model_validate(contract._asdict() | more)


class Client(BaseModel):
    client_id: str | None
    client_name: str
    contracts: list[str]
    balance: int


class Valuation(BaseModel):
    contract_id: str
    valuation_date: date
    valuation: int
    working: Working


class Settlement(Valuation):
    end_date: date
    days: int
    contract_amount: int
    average_contract_amount: str
    total_profit: int
    benchmark_profit: str
    excess_profit: str
    performance_fee: int
    termination_fee: int


@router.get("/clients", summary=str(Text("List clients, each with their contracts and balance.")))
def list_clients(visit: MayRead, paging: Paging, q: str = "") -> Page[Client]:
    found = records.list_clients(visit.office, q)
    items = [
        Client(
            client_id=each.number or None,
            client_name=each.name,
            contracts=[term.contract.contract_id for term in each.terms],
            balance=each.balance,
        )
        for each in paging.of(found)
    ]
    return Page(items=items, **paging.counts(found))


@router.get("/contracts", summary=str(Text("List contracts, or search them by client or id.")))
def list_contracts(visit: MayRead, paging: Paging, q: str = "") -> Page[Contract]:
    found = find(overview(visit.office), Search(q, sort="id"))
    items = [Contract.of(row.contract, row.stage, row.end_date) for row in paging.of(found)]
    return Page(items=items, **paging.counts(found))


@router.get("/contracts/{contract_id}", summary=str(Text("One contract, with its terms.")))
def get_contract(visit: MayRead, contract_id: str) -> Contract:
    view = _view(visit, contract_id)
    return Contract.of(view.dossier.contract, view.stage, view.dossier.ending.date)


@router.get(
    "/contracts/{contract_id}/valuation", summary=str(Text("What the account is worth on a day."))
)
def get_valuation(visit: MayRead, contract_id: str, on: Day) -> Valuation:
    wanted = _view(visit, contract_id).dossier.contract.contract_id
    absent = Text("{id} is not running on {day}.", id=wanted, day=on)
    result = _only(inquiries.values(visit.office, [wanted], on), absent)
    working = Working(**visit.language.working(result.working))
    return Valuation(contract_id=wanted, working=working, **public_json.valuation_json(result))


@router.get(
    "/contracts/{contract_id}/settlement",
    summary=str(Text("The closing fees or, given a day, those of ending early on it.")),
)
def get_settlement(visit: MayRead, contract_id: str, on: Day | None = None) -> Settlement:
    wanted = _view(visit, contract_id).dossier.contract.contract_id
    absent = Text("It has not ended. Give `on` to see the fees of ending on that day.")
    if on:
        absent = Text("{id} is not running on {day}.", id=wanted, day=on)
    result = _only(inquiries.settlements(visit.office, [wanted], on), absent)
    working = Working(**visit.language.working(result.working))
    return Settlement(contract_id=wanted, working=working, **public_json.settlement_json(result))


def _view(visit: Visit, contract_id: str) -> ContractView:
    if view := contract_view(visit.office, from_segment(contract_id)):
        return view
    raise HTTPException(404)


def _only(answers: Iterable[inquiries.Answer[Result]], absent: Text) -> Result:
    for answer in list(answers):
        if answer.result is None:
            raise Blocked(answer.blocked)
        return answer.result
    raise Refused(absent)
