"""Creating users, and the rules for their names."""

import re

from sqlalchemy import func, insert, select

from billing.core.errors import Problem, Refused
from billing.core.text import Text
from billing.readers.parsing.values import BadValue, parse_id
from billing.services.accounts.passwords import hash_of, password_problems
from billing.services.base.office import Office
from billing.services.base.roles import Role, User
from billing.store.tables.users import USERS


class EditConflict(Refused):
    """What a form showed was changed by someone else before it was saved."""

    def __init__(self) -> None:
        super().__init__(
            Text("Someone else changed this meanwhile, so nothing was saved. Check it and retry.")
        )


def has_users(office: Office) -> bool:
    with office.database.read() as connection:
        return bool(connection.scalar(select(func.count()).select_from(USERS)))


def add_user(office: Office, user: User, password: str, *, first: bool = False) -> User:
    """`first` is the first run's administrator, and is refused once anyone exists."""
    problems = password_problems(password)
    user = user._replace(username=user.username.strip().lower(), name=_name(user.name, problems))
    if not re.fullmatch(r"[a-z0-9][a-z0-9._@-]{1,63}", user.username):
        reason = Text("Use 2 to 64 Latin letters, digits, dots or hyphens.")
        problems.append(Problem(reason, column="username"))
    if problems:
        raise Refused(*problems)

    password_hash = hash_of(password)
    with office.change() as entry:
        others = entry.connection.execute(select(USERS.c.username, USERS.c.name)).all()
        if first and others:
            raise Refused(Text("An administrator has already been created. Sign in."))
        for place, column in enumerate(("username", "name")):
            if any(other[place] == user[place] for other in others):
                raise Refused(Problem(Text("Another user already has this."), column=column))
        unused = {"failures": 0, "locked_until": 0, "totp_secret": "", "totp_step": 0, "version": 1}
        row = user._asdict() | unused | {"active": True, "password_hash": password_hash}
        entry.connection.execute(insert(USERS), row | {"role": user.role.value})
        entry.commit("user", {"user": user.username, "change": "add", "role": user.role.value})
    return user


def manager_names(office: Office) -> list[str]:
    with office.database.read() as connection:
        managers = select(USERS.c.name).where(USERS.c.role == Role.MANAGER.value, USERS.c.active)
        return sorted(connection.scalars(managers))


def _name(text: str, problems: list[Problem]) -> str:
    try:
        if name := parse_id(text.strip()):
            return name
        problems.append(Problem(Text("This value is required."), column="name"))
    except BadValue as bad:
        problems.append(Problem(bad.expected, column="name"))
    return ""
