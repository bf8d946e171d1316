"""Two stored clients, and a clerk who uploads workbooks about them."""

import pytest

from billing.core.errors import Refused
from billing.readers.reading import Reading
from billing.services.imports.files import import_files
from tests.support.office import load, stored
from tests.support.workbooks import workbook

TWO_CLIENTS = """\
계약번호,고객명,계약일,만기일,계약금액,계좌번호,기준수익률,성과수수료율,운용수수료율,평가방법
C1,홍가람,2025-03-04,2026-03-04,50000000,5550001111-01,5%,20%,1%,통보금액
C2,서누리,2025-03-04,2026-03-04,30000000,5550002222-01,5%,20%,1%,통보금액
"""


class Clerk:
    """Each keyword of `upload` is a sheet's name and its rows. `given` are the options."""

    def __init__(self, office):
        self.office = office

    def with_two_clients(self):
        load(self.office, contracts=TWO_CLIENTS)
        return self

    def upload(self, file="대장.xlsx", *, given=None, accept=False, **sheets):
        return self.send(workbook(**sheets), file, given=given, accept=accept)

    def send(self, content, file="대장.xlsx", *, given=None, accept=False):
        return import_files(self.office, [(file, content)], Reading(accepts=accept), given)

    def refused(self, *file, **sheets):
        """The one problem, which leaves the book as it was."""
        before = self.flows, self.values, self.contracts
        with pytest.raises(Refused) as refusal:
            self.upload(*file, **sheets)
        assert (self.flows, self.values, self.contracts) == before
        (problem,) = refusal.value.problems
        return problem

    @property
    def flows(self):
        return sorted((f.contract_id, f.amount) for f in stored(self.office, "flows"))

    @property
    def values(self):
        rows = stored(self.office, "valuations")
        return sorted((row.contract_id, str(row.date), row.value) for row in rows)

    @property
    def contracts(self):
        return {contract.contract_id: contract for contract in stored(self.office, "contracts")}


def told(receipt):
    return "\n".join(map(str, receipt.notices))
