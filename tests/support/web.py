"""A browser without the browser: signs in, reads pages and posts forms."""

import re
from html import unescape

from fastapi.testclient import TestClient

PASSWORD = "correct horse battery"
ORIGIN = "http://127.0.0.1"


class Person(TestClient):
    def __init__(self, app):
        super().__init__(app, base_url=ORIGIN)
        self._tokens = {}

    def sign_in(self, username, password=PASSWORD, **more):
        return self.submit("/sign-in", username=username, password=password, **more)

    @property
    def csrf(self):
        """Read from a page, once for each set of cookies."""
        if str(self.cookies) not in self._tokens:
            page = self.get("/no-such-page").text
            self._tokens[str(self.cookies)] = re.search(r'name="csrf" value="(\w+)"', page)[1]
        return self._tokens[str(self.cookies)]

    def submit(self, path, /, files=None, follow=True, **fields):
        data = {"csrf": self.csrf, **fields}
        return self.post(path, data=data, files=files, follow_redirects=follow)


def words(response):
    """What a person sees on the page, with the markup gone."""
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def form_values(response, action):
    """What a browser would send from the first form whose action starts so, as it stands."""
    form = re.search(f'<form[^>]*action="{action}.*?</form>', response.text, re.DOTALL)[0]
    values = {}
    for tag in re.findall(r"<input[^>]*>", form):
        said = dict(re.findall(r'([\w-]+)="([^"]*)"', tag))
        if said.get("type") not in ("radio", "checkbox") or "checked" in tag:
            values[said["name"]] = unescape(said.get("value", ""))
    for name, options in re.findall(r'<select[^>]* name="([^"]*)"(.*?)</select>', form, re.DOTALL):
        chosen = re.search(r'value="([^"]*)" +selected', options) or re.search(
            r'value="([^"]*)"', options
        )
        values[name] = unescape(chosen[1])
    return values
