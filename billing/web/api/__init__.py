"""The JSON API. Its addresses and keys are public: add, but never remove."""

from fastapi import APIRouter

from billing.web.api import bills, contracts, controls, facts, funds, invoices, reference, reports

router = APIRouter()
for module in (contracts, controls, facts, bills, invoices, reports, funds, reference):
    router.include_router(module.router)
