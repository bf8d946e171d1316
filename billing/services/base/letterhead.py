"""The firm's logo and seal, which every document carries."""

from collections.abc import Mapping

from billing.core.errors import Problem, Refused
from billing.core.text import Choice, Text
from billing.services.base.office import Office
from billing.store.tables import letterhead
from statements.images import shape_of

MOST_BYTES = 200_000  # Each issued document holds its own copy.
MOST_PIXELS = 2000


class Picture(Choice):
    LOGO = "logo", Text("Logo")
    SEAL = "seal", Text("Seal")


def current_images(office: Office) -> dict[str, bytes]:
    with office.database.read() as connection:
        return letterhead.images(connection)


def set_images(office: Office, given: Mapping[Picture, bytes | None]) -> None:
    """None takes a picture off. Documents already issued keep theirs."""
    objections = {role: _objection(each) for role, each in given.items() if each is not None}
    if problems := [Problem(why, column=role.value) for role, why in objections.items() if why]:
        raise Refused(*problems)
    with office.change() as entry:
        before = letterhead.images(entry.connection)
        changed = {role.value: each for role, each in given.items() if each != before.get(role)}
        for role, content in changed.items():
            letterhead.add_image(entry, role, content or b"")
        if changed:
            entry.commit("policy", {"sources": list(changed)})


def _objection(content: bytes) -> Text | None:
    from statements.pdf import can_draw  # Typst is slow to load.

    if len(content) > MOST_BYTES:
        return Text("Give a picture of {most} KB at most.", most=MOST_BYTES // 1000)
    if not (shape := shape_of(content)):
        return Text("Give a PNG or JPEG picture.")
    if max(shape.width, shape.height) > MOST_PIXELS:
        return Text("Give a picture of {most} pixels a side at most.", most=MOST_PIXELS)
    return None if can_draw(content) else Text("The picture is damaged. Save it again as a PNG.")
