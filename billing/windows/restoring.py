"""Restores a backup over a home that is in use, and keeps what was there in a folder beside it."""

import os
import shutil
import zipfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from billing.cli import main as ilim
from billing.cli.frame import terminal
from billing.core.errors import Refused
from billing.core.text import Text
from billing.services.base.office import SEOUL
from billing.windows import running


def restore_over(home: Path, backup: Path) -> bool:
    """The home is touched only once the backup has been restored and verified elsewhere."""
    staged = _staged(home)
    with running.claim(home) as got_it:
        if not got_it:
            raise Refused(Text("ilim is running. Close its window, and then restore again."))
        was_used = not running.is_unused(home)
        if staged.exists():
            shutil.rmtree(staged)
        if (was_used and not _confirmed()) or not _restore_into(staged, backup, home):
            shutil.rmtree(staged, ignore_errors=True)
            terminal.warn(Text("Nothing was restored, and the present data is unchanged."))
            return False
    kept = home.with_name(f"{home.name}-before-restore-{datetime.now(SEOUL):%Y%m%d-%H%M%S}")
    home.rename(kept)  # Windows refuses this if a server has started meanwhile.
    staged.rename(home)
    if running.is_unused(kept):
        shutil.rmtree(kept, ignore_errors=True)
    else:
        where = Text("The earlier data, with its backups and logs, is in {path}", path=str(kept))
        terminal.tell(where)
    terminal.tell(Text("The restore is done. Start ilim again."))
    return True


def finish_cut_off_restore(home: Path) -> None:
    """A kill between the two renames leaves no home, and the verified one beside its place."""
    if not home.exists() and _staged(home).exists():
        _staged(home).rename(home)


def _staged(home: Path) -> Path:
    return home.parent / f"{home.name}-restoring"


def _restore_into(staged: Path, backup: Path, home: Path) -> bool:
    staged.mkdir(mode=0o700)
    if _was_made_without_key(backup) and (home / "keys").is_dir():
        shutil.copytree(home / "keys", staged / "keys", copy_function=shutil.copy)
    os.environ["ILIM_HOME"] = str(staged)
    try:
        return ilim.run(["restore", "--lang", terminal.language.value, str(backup)]) == 0
    finally:
        os.environ["ILIM_HOME"] = str(home)


def _was_made_without_key(backup: Path) -> bool:
    # The restore itself says what is wrong with a file that cannot be read.
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(backup) as archive:
        names = archive.namelist()
        return "ilim.db" in names and not any(name.startswith("keys/") for name in names)
    return False


def _confirmed() -> bool:
    question = Text(
        "This computer already has ilim data. Use the backup instead? The present data is kept "
        "in another folder. Type y and press Enter to go on:"
    )
    return terminal.ask(question).lower() in ("y", "yes", "ㅛ", "예", "네")  # ㅛ is on the Y key.
