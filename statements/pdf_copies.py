"""Copies of finished PDFs: one locked with a password, or many joined for a printer."""

import io
import secrets
import stringprep
import unicodedata
from collections.abc import Iterable
from typing import cast

from pypdf import PdfReader, PdfWriter


def locked(pdf: bytes, password: str) -> bytes:
    """Encrypted with AES-256."""
    # A PDF reader drops these characters, and opens a file with an empty password unasked.
    if all(map(stringprep.in_table_b1, password)):
        raise ValueError("the password is empty")
    writer = PdfWriter(clone_from=io.BytesIO(pdf))
    writer.xmp_metadata = None  # It claims PDF/A, which forbids encryption.
    # pypdf narrows a full-width password, as the standard says, but some readers try it as typed.
    # For them it is the owner's password too, in bytes, which pypdf leaves alone.
    is_narrowed = unicodedata.normalize("NFKC", password) != password
    owner = cast(str, password.encode()) if is_narrowed else secrets.token_hex(16)
    writer.encrypt(password, owner, algorithm="AES-256")
    return _bytes_of(writer)


def joined_for_duplex(pdfs: Iterable[bytes]) -> bytes:
    """A blank page follows each one that ends on a front side, so no two share a sheet."""
    writer = PdfWriter()
    for pdf in pdfs:
        for page in PdfReader(io.BytesIO(pdf)).pages:
            writer.add_page(page)
        if len(writer.pages) % 2:
            writer.add_blank_page()
    return _bytes_of(writer)


def _bytes_of(writer: PdfWriter) -> bytes:
    file = io.BytesIO()
    writer.write(file)
    return file.getvalue()
