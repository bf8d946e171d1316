import pytest

from billing.core.calendar import Calendar
from billing.core.period import Period
from tests.support.office import FLOWS, PRICES, contracts, day, load, set_policy, table

TRADES = "contract_id,date,kind,code,quantity,price,commission,tax"


@pytest.fixture
def invested(office):
    """500 shares bought at 100,000. They close at that in January, 110,000 in February and
    120,000 from March on. On 03-10, 20,000,000 comes in, and on 03-12, 100 shares are sold.
    """
    days = filter(Calendar().is_open, Period(day("2025-01-02"), day("2025-05-01")).each_day())
    set_policy(office)
    load(
        office,
        contracts=contracts(),
        flows=table(FLOWS, "A,2025-03-10,20000000"),
        trades=table(
            TRADES,
            "A,2025-01-02,buy,000001,500,100000,0,0",
            "A,2025-03-12,sell,000001,100,120000,1200,18000",
        ),
        prices=table(PRICES, *(f"{d},000001,{90_000 + min(d.month, 3) * 10_000}" for d in days)),
    )
    return office
