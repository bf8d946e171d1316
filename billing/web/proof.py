"""The proof workbook of a closing invoice."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.core.lines import invoice_label
from billing.readers.parsing.values import BadValue, parse_invoice_number
from billing.services.proof.requests import invoice_proof
from billing.web.frame.access import MayRead
from statements.filenames import safe_name

router = APIRouter()

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@router.get("/invoices/{label}/proof")
def proof(visit: MayRead, label: str) -> Response:
    try:
        found = invoice_proof(visit.office, parse_invoice_number(label), visit.language)
    except BadValue:
        found = None
    if found is None:
        raise HTTPException(404)
    invoice, content = found
    name = f"{invoice_label(invoice.number)}_{safe_name(invoice.contract_id)}.xlsx"
    return visit.download(name, content, _XLSX)
