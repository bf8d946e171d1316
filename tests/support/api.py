"""A program that calls the JSON API with one user's token."""

from dataclasses import replace
from secrets import token_hex

from fastapi.testclient import TestClient

from billing.services.accounts.api_tokens import create_token
from tests.support.web import ORIGIN


class Program(TestClient):
    def __init__(self, app, username, **options):
        token = create_token(replace(app.state.site.office, actor=username), "tests")
        headers = {"Authorization": f"Bearer {token}"}
        super().__init__(app, base_url=f"{ORIGIN}/api/v1", headers=headers, **options)

    def read(self, path, **query):
        response = self.get(path, params=query)
        assert response.status_code == 200, response.text
        return response.json()

    def write(self, path, key=None, **body):
        return self.post(path, json=body, headers={"Idempotency-Key": key or token_hex(8)})


def error_of(response):
    """The status and code of a reply, which must be in the one error format."""
    error = response.json()["error"]
    assert error.keys() == {"code", "message", "problems"}
    assert error["message"] == error["problems"][0]["message"]
    return response.status_code, error["code"]
