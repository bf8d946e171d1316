"""An edition's issued letters as files: a folder, or a zip, with a manifest."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from billing.core.text import Text
from billing.language import Language
from billing.services.base.office import Office
from billing.services.invoicing.invoice_batches import zipped
from billing.services.letters.editions import issued_in, standing
from billing.services.letters.issuing import file_stem
from billing.services.letters.topics import Edition
from billing.store import facts
from billing.store.tables import letters
from billing.store.tables.letters import Issued
from statements.filenames import write_whole
from statements.spreadsheets import Sheet, as_csv

MANIFEST = "manifest.csv"
_READ_AT_ONCE = 100


class Filed(NamedTuple):
    """A letter in a zip. The latest revision has the plain name, and `replaced` ones a folder."""

    letter: Issued
    stem: str
    replaced: bool

    @property
    def path(self) -> str:
        if self.replaced:
            return f"superseded/{self.stem}_r{self.letter.revision}.pdf"
        return f"{self.stem}.pdf"


class Bundle(NamedTuple):
    """A period's zip. `held` contracts lack a letter, or have one that could not be checked."""

    edition: Edition
    filed: list[Filed]
    held: Mapping[str, Sequence[Text]]


def bundle_of(
    office: Office,
    edition: Edition,
    ids: Iterable[str] = (),
    held: Mapping[str, Sequence[Text]] | None = None,
) -> Bundle:
    with office.read() as reader:
        found = issued_in(reader, edition, tuple(ids))
    if held is None:
        held = {each: [Text("Not issued yet.")] for each in standing(office, edition).waiting}
    latest = {file_stem(letter): letter for letter in found}
    stems = _distinct(latest)
    filed = [Filed(each, stems[file_stem(each)], each != latest[file_stem(each)]) for each in found]
    return Bundle(edition, sorted(filed, key=lambda each: (each.stem, each.letter.revision)), held)


def files_of(office: Office, bundle: Bundle, language: Language) -> Iterator[tuple[str, bytes]]:
    """The manifest comes last, so one that is there vouches for a whole folder."""
    for some in facts.chunks(bundle.filed, _READ_AT_ONCE):
        files = []
        with office.database.read() as connection:
            for each in some:
                files.append((each.path, letters.pdf_of(connection, each.letter.id)))
                if not each.replaced:
                    page = letters.html_of(connection, each.letter.id)
                    files.append((f"html/{each.stem}.html", page))
        yield from files
    yield MANIFEST, _manifest(bundle, language)


def write_bundle(office: Office, bundle: Bundle, folder: Path, language: Language) -> Path:
    """Returns the zip, which holds the same files as the folder beside it."""

    def written() -> Iterator[tuple[str, bytes]]:
        for name, content in files_of(office, bundle, language):
            (folder / name).parent.mkdir(exist_ok=True)
            write_whole(folder / name, content)
            yield name, content

    folder.mkdir(parents=True, exist_ok=True)
    (folder / MANIFEST).unlink(missing_ok=True)
    archive = folder / f"{bundle.edition.name}.zip"
    unfinished = archive.with_suffix(".part")
    try:
        with unfinished.open("wb") as file:
            file.writelines(zipped(written()))
        return unfinished.replace(archive)
    finally:
        unfinished.unlink(missing_ok=True)


def _distinct(stems: Iterable[str]) -> dict[str, str]:
    """On Windows, a1 and A1 would be one file, and one client would get the other's."""
    names, taken = {}, set()
    for stem in sorted(stems):
        name = stem
        while name.casefold() in taken:
            name += "~"
        names[stem] = name
        taken.add(name.casefold())
    return names


def _manifest(bundle: Bundle, language: Language) -> bytes:
    headers = ("contract_id", "kind", "period", "revision", "status", "file", "sha256", "reason")
    rows: list[Sequence[str | int]] = [
        (
            *(letter.contract_id, letter.kind, letter.period, letter.revision),
            *("superseded" if each.replaced else "issued", each.path, letter.sha256, ""),
        )
        for each in bundle.filed
        for letter in (each.letter,)
    ]
    rows += (
        (each, "", bundle.edition.span.label, "", "held", "", "", " ".join(map(language.say, why)))
        for each, why in bundle.held.items()
    )
    return as_csv(Sheet(MANIFEST, headers, rows))
