"""A stand-in for a scan of a signed fee explanation, and sending it through the JSON API."""

import json
from uuid import uuid4

SCAN = b"%PDF-1.4\n1 0 obj <</Type /Catalog>> endobj\ntrailer <</Root 1 0 R>>\n%%EOF\n"


def send_signed(api, fields, copy=SCAN, key=None):
    parts = {
        "fields": json.dumps(fields),
        "explained_on": "2025-01-02",
        "explained_by": "가상 담당",
    }
    return api.post(
        "/signed-contracts",
        data=parts,
        files={"signed_copy": ("scan.pdf", copy)},
        headers={"Idempotency-Key": key or uuid4().hex},
    )
