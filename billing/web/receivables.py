"""What clients owe and are owed today, by age."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.receivables.balance import Age
from billing.services.invoicing.invoice_views import Status, outstanding
from billing.web.frame.access import MayRead
from billing.web.frame.fields import Fields
from billing.web.frame.paging import page_of

router = APIRouter()


@router.get("/receivables")
def receivables(visit: MayRead, show: str = "all", q: str = "", page: int = 1) -> Response:
    found = outstanding(visit.office, q)
    ages = {age: [each for each in found if each.item.age(each.day) is age] for age in Age}
    views = {
        "all": found,
        "overdue": [each for each in found if each.status is Status.OVERDUE],
        **{age.value: some for age, some in ages.items()},
    }
    if show not in views:
        raise HTTPException(400)
    return visit.page(
        "receivables.html",
        fields=Fields({"q": q}),
        show=show,
        ages=[age for age in Age if age is not Age.TO_REFUND],
        counts={name: len(some) for name, some in views.items()},
        sums={name: sum(each.item.open for each in some) for name, some in views.items()},
        page=page_of(views[show], page),
        today=visit.office.today,
    )
