"""What the controls find in a contract, and the two ways through: mend it, or accept it."""

from collections.abc import Iterable

from fastapi import HTTPException
from pydantic import BaseModel, Field

from billing.controls import flags
from billing.controls.flags import Concern, Level, SlipKind
from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.base.office import Office
from billing.services.base.public_json import flag_json
from billing.services.contracts import mending
from billing.services.controls import decisions
from billing.web.api.calls import Key, MayApprove, MayEnter, MayRead, api_router, once
from billing.web.api.models import Asked
from billing.web.frame.pages import from_segment
from billing.web.frame.visit import Visit

router = api_router("controls")


class ContractFlag(BaseModel):
    """A finding. `key` is for accepting it and `mend` for mending it, where either can be done."""

    flag: Concern
    detail: str
    level: Level
    key: str | None
    slip: SlipKind | None
    mend: str | None


class ContractFlags(BaseModel):
    flags: list[ContractFlag]


class ToAccept(Asked):
    """What to accept. With no keys, every contradiction as it now stands."""

    reason: str
    keys: list[str] = Field(default_factory=list)


class ToMend(Asked):
    mend: str
    reason: str


@router.get(
    "/contracts/{contract_id}/flags",
    summary=str(Text("The contradictions and doubts in a contract's facts today.")),
)
def list_flags(visit: MayRead, contract_id: str) -> ContractFlags:
    return _listed(visit, _standing(visit, from_segment(contract_id)))


@router.post(
    "/contracts/{contract_id}/accept",
    summary=str(Text("Accept flags with a reason. Returns those that were accepted.")),
)
def accept_flags(visit: MayApprove, contract_id: str, key: Key, body: ToAccept) -> ContractFlags:
    own = from_segment(contract_id)
    _standing(visit, own)

    def write(office: Office) -> ContractFlags:
        return _listed(visit, decisions.accept(office, own, body.reason, body.keys))

    return once(visit, key, body, ContractFlags, write)


@router.post(
    "/contracts/{contract_id}/mend",
    summary=str(Text("Make the mend that a flag offers. Returns the flags that are left.")),
)
def mend_slip(visit: MayEnter, contract_id: str, key: Key, body: ToMend) -> ContractFlags:
    own = from_segment(contract_id)
    for slip in (flag.slip for flag in _standing(visit, own)):
        if slip and slip.key == body.mend and not visit.may(mending.permission_to_mend(slip)):
            raise HTTPException(403)

    def write(office: Office) -> ContractFlags:
        mending.mend(office, own, body.mend, body.reason)
        return _listed(visit, decisions.flags_of(office, own))

    return once(visit, key, body, ContractFlags, write)


def _standing(visit: Visit, account_id: str) -> list[flags.Flag]:
    try:
        return decisions.flags_of(visit.office, account_id)
    except Refused:
        raise HTTPException(404) from None


def _listed(visit: Visit, found: Iterable[flags.Flag]) -> ContractFlags:
    return ContractFlags(flags=[ContractFlag(**flag_json(f, visit.language)) for f in found])
