"""Schemathesis makes requests from the OpenAPI document, and they are answered in this process."""

from secrets import token_hex

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode

from tests.support.api import Program
from tests.support.office import issue, load, worked_example

# Made-up ids would all stop at a 404.
REAL = {"contract_id": "A", "number": "INV-000001", "id": 1}


def files_of(sent):
    """Schemathesis writes them for `requests`, which takes any value as a file's content."""
    parts = [
        (name, part[1] if isinstance(part, tuple) else part)
        for name, part in sent.get("files") or ()
    ]
    return [
        (name, ("a.csv", part if isinstance(part, bytes) else ascii(part))) for name, part in parts
    ] or None


@pytest.mark.one_database
@pytest.mark.parametrize("mode", list(GenerationMode))
def test_schemathesis_finds_no_server_error_and_no_undocumented_reply(app, office, staff, mode):
    load(office, **worked_example())
    issue(office, "2025-10-31")
    schema = schemathesis.openapi.from_dict(app.openapi())
    statuses = []
    with Program(app, "admin") as api:
        for operation in (result.ok() for result in schema.get_all_operations()):
            if mode is GenerationMode.NEGATIVE and not (operation.query or operation.body):
                continue

            @settings(max_examples=5, phases=[Phase.generate], suppress_health_check=HealthCheck)
            @given(operation.as_strategy(generation_mode=mode))
            def call(case):
                if len(statuses) % 4:
                    case.path_parameters |= {n: REAL[n] for n in REAL if n in case.path_parameters}
                sent = case.as_transport_kwargs(base_url="http://127.0.0.1")
                reply = api.request(
                    case.method,
                    sent["url"],
                    params=sent["params"],
                    headers={"Idempotency-Key": token_hex(8)},
                    json=sent.get("json"),
                    files=files_of(sent),
                )
                statuses.append(reply.status_code)
                assert reply.status_code < 500
                case.operation.validate_response(reply)

            call()
    assert {200, 422} <= set(statuses)
