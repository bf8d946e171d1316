"""The demo's users: one for each role."""

from billing.services.accounts.users import add_user
from billing.services.base.office import Office
from billing.services.base.roles import Role, User
from billing.services.committee.committee import seat_members
from billing.services.committee.motions import Seat

PASSWORD = "ilim-demo-only"
PEOPLE = (
    User("admin", "가상 관리자", Role.ADMINISTRATOR),
    User("manager", "가상 담당 2", Role.MANAGER),
    User("approver", "가상 본부장", Role.APPROVER),
    User("compliance", "가상 준법감시인", Role.COMPLIANCE),
)


def add_people(office: Office) -> tuple[tuple[User, str], ...]:
    added = tuple((add_user(office, user, PASSWORD), PASSWORD) for user in PEOPLE)
    seat_members(office, {"compliance": Seat.CHAIR, "approver": Seat.MEMBER, "admin": Seat.MEMBER})
    return added
