"""Whom a row is for, as a sheet says it: by contract number, client's name or account number."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from billing.readers.parsing.values import folded

_ORNAMENT = re.compile(r"\([주유재사]\)|주식회사|(?<=..)(?:고객)?님$|(?<=..)귀하$")
_TAG = re.compile(r"(?<=.)\([^)]*\)|(?<=..)고객$")
_MASK = re.compile(r"[*○●◯]|(?<=[가-힣])[ox](?![a-z]{3})")
_LONGEST_NAME = 3  # In words.


class Owner(NamedTuple):
    """Any of its fields may be blank."""

    contract_id: str = ""
    client_name: str = ""
    account_number: str = ""


def plain_client(name: str) -> str:
    """The form in which names are compared: `(주)다솜 상사` is `다솜상사`."""
    return _ORNAMENT.sub("", folded(name)) or folded(name)


def untagged(name: str) -> str:
    """`홍가람(연금)` is 홍가람's. A tag may also tell two clients of one name apart."""
    return _TAG.sub("", plain_client(name))


def same_client(written: str, stored: str) -> bool:
    """Either may be masked, as `홍*람` is, and one of them may have a tag."""
    one, other = plain_client(written), plain_client(stored)
    return any(
        whole in (part, untagged(part))
        or (_MASK.search(part) and re.fullmatch(".".join(map(re.escape, _MASK.split(part))), whole))
        for part, whole in ((one, other), (other, one))
    )


def account_digits(number: str) -> str:
    """The form in which an account number, or the first of several, is compared.

    A spreadsheet drops leading zeros.
    """
    return re.sub(r"\D", "", folded(number.partition(";")[0])).lstrip("0")


class Clients:
    """The known contracts, for finding the one that a title or a sheet's name mentions."""

    def __init__(self, ids_and_names: Iterable[tuple[str, str]]) -> None:
        self._known: dict[str, Owner] = {}
        for contract_id, name in ids_and_names:
            self._known.setdefault(untagged(name), Owner(client_name=untagged(name)))
            self._known[plain_client(name)] = Owner(client_name=name)
            if len(contract_id) > 4 or contract_id.strip("0123456789"):  # Not a month or a year.
                self._known[folded(contract_id)] = Owner(contract_id)

    def mentioned(self, text: str) -> Owner | None:
        """None where it mentions nobody, or several."""
        if len(whole := plain_client(text[:200])) > 1 and whole in self._known:
            return self._known[whole]
        words = re.split(r"[\s_()\[\],:/]+|(?<=[\d])\.", unicodedata.normalize("NFKC", text[:200]))
        runs = (
            "".join(words[start : start + size])
            for size in range(1, _LONGEST_NAME + 1)
            for start in range(len(words))
        )
        keys = {plain_client(run) for run in runs}
        keys |= {key.removesuffix("고객") for key in keys}
        found = {self._known[key] for key in keys if len(key) > 1 and key in self._known}
        ids, names = ({each[place] for each in found} - {""} for place in (0, 1))
        if not found or len(ids) > 1 or len(names) > 1:
            return None
        return Owner("".join(ids), "".join(names))
