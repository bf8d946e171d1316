"""A stand-in for a scan of a signed fee explanation."""

from base64 import b64encode

SCAN = b"%PDF-1.4\n1 0 obj <</Type /Catalog>> endobj\ntrailer <</Root 1 0 R>>\n%%EOF\n"
SIGNED = {
    "explained_on": "2025-01-02",
    "explained_by": "가상 담당 1",
    "signed_copy": b64encode(SCAN).decode(),
}
