import pytest

from billing.valuation.ruled.voting import Ballot, Vote

VOTES = {"+": Vote.FOR, "-": Vote.AGAINST, "0": Vote.ABSTAIN}


@pytest.mark.parametrize(
    ("cast", "under_2019", "under_2017"),
    [
        ("++-", "passed", "passed"),
        ("+--", "rejected", "rejected"),
        ("++--", "passed", "passed"),
        ("-++-", "rejected", "rejected"),
        ("++", "passed", "no_quorum"),
        ("+00", "passed", "rejected"),
    ],
)
def test_four_members_decide_with_the_chair_first(cast, under_2019, under_2017):
    votes = [VOTES[sign] for sign in cast]
    outcomes = [Ballot(4, votes, votes[0]).outcome(quorum=quorum) for quorum in (False, True)]
    assert outcomes == [under_2019, under_2017]
