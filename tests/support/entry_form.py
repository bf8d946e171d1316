"""An entry form, as a browser without JavaScript fills it in."""

from html.parser import HTMLParser

from tests.support.web import words


class Sheet(HTMLParser):
    """The entry form on a page, with the values that a browser would send."""

    def __init__(self, client, response):
        super().__init__()
        self.client, self.response, self.words = client, response, words(response)
        self.values, self.invalid = {}, []
        self.action = self.seen = self._select = None
        if "html" in response.headers.get("content-type", ""):
            self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        has = dict(attributes)
        if tag == "form" and has.get("class") == "entry":
            self.action, self.values = has["action"], {}
        if "aria-invalid" in has:
            self.invalid.append(has["name"])
        if tag == "input" and "name" in has:
            self.values[has["name"]] = has.get("value", "")
        elif tag == "select":
            self._select = has["name"]
        elif tag == "option" and ("selected" in has or self._select not in {None, *self.values}):
            self.values[self._select] = has["value"]
        elif tag == "button" and has.get("name") == "seen":
            self.seen = has["value"]

    def preview(self, copy=None, **typed):
        """`copy` is the bytes of a signed copy to attach."""
        files = copy and {"signed_copy": ("scan.pdf", copy, "application/pdf")}
        data = self.values | typed
        sent = self.client.post(self.action, data=data, files=files, follow_redirects=False)
        return Sheet(self.client, sent)

    def confirm(self, **typed):
        assert self.seen, self.words
        return self.preview(seen=self.seen, **typed)


def opened(client, path):
    response = client.get(path)
    assert response.status_code == 200
    return Sheet(client, response)
