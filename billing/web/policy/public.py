"""The page that needs no sign-in: approved versions and the calculator. It reads no contract."""

from fastapi import APIRouter
from fastapi.responses import Response

from billing.services.base.letterhead import Picture, current_images
from billing.services.invoicing.snapshots import about_firm
from billing.services.policy.firm_settings import standing
from billing.services.policy.versions import Version, current_or_first, text_of, versions
from billing.web.contracts.calculator import calculator_body
from billing.web.frame.access import Anyone
from billing.web.frame.visit import Visit
from billing.web.policy.shown import text_shown, version_named
from statements.images import data_url

router = APIRouter(prefix="/fees")


@router.get("")
def current(visit: Anyone) -> Response:
    every = versions(visit.office)
    if version := current_or_first(every, visit.office.today):
        return _page(visit, every, version)
    return visit.page("policy/none.html")


@router.get("/{effective}")
def dated(visit: Anyone, effective: str) -> Response:
    every = versions(visit.office)
    return _page(visit, every, version_named(every, effective))


def _page(visit: Visit, every: list[Version], version: Version) -> Response:
    office, query = visit.office, visit.request.query_params
    firm, logo = standing(office).firm, current_images(office).get(Picture.LOGO)
    calculator = calculator_body(version.policy, query, office.today, visit.language, public=True)
    return visit.page(
        "policy/public.html",
        422 if calculator["fields"].problems else 200,
        firm_name=firm.name,
        firm=about_firm(firm),
        logo=logo and data_url(logo),
        versions=every,
        version=version,
        text=text_shown(text_of(office, version.effective, visit.language)),
        **calculator,
    )
