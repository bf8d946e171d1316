"""A real server on loopback, and a Chromium page that is watched for faults."""

import socket
import threading
from contextlib import contextmanager

import uvicorn
from axe_playwright_python.sync_playwright import Axe

from tests.support.web import PASSWORD


@contextmanager
def serving(app):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(app, log_level="error"))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def watch(page, origin):
    """Returns a list that gathers console errors and requests that leave the server."""
    faults = []

    def on_console(message):
        # Chromium logs a refused form's status as an error, and that is the form working.
        if message.type == "error" and "status of 422" not in message.text:
            faults.append(message.text)

    def on_request(request):
        if not request.url.startswith((origin, "data:", "blob:")):
            faults.append(request.url)

    page.on("console", on_console)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", on_request)
    return faults


def sign_in(page, username):
    page.context.clear_cookies()
    page.goto("/sign-in")
    page.get_by_label("아이디").fill(username)
    page.get_by_label("비밀번호").fill(PASSWORD)
    page.get_by_role("button", name="로그인").first.click()


def assert_accessible(page):
    """No serious axe-core finding, and nothing wider than the screen."""
    violations = Axe().run(page, options={"resultTypes": ["violations"], "preload": False})
    serious = [
        (found["id"], found["nodes"][0]["html"])
        for found in violations.response["violations"]
        if found["impact"] in ("serious", "critical")
    ]
    assert serious == [], page.url
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
