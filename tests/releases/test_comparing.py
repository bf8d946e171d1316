"""The comparisons let a release add, and catch what it removes or changes."""

import pytest

from tests.releases.comparing import differences, promised
from tests.releases.folders import RELEASES
from tests.releases.surface import broken

LATE, LARGE = {"flag": "late", "detail": "늦음"}, {"flag": "large", "detail": "큼"}
KOREAN = {"total": 1, "lines": [{"kind": "base_fee"}], "flags": [LATE], "message": "됨"}
ENGLISH = KOREAN | {"flags": [LATE | {"detail": "Late"}], "message": "Done"}
FLAGS = {"ilim bill": {"--through VALUE": "required", "--issue": "optional"}}


def test_the_first_release_is_found():
    assert "196906e" in [release.name for release in RELEASES]


@pytest.mark.parametrize(
    ("change", "keeps_the_promise"),
    [
        ({"new": 1}, True),
        ({"lines": [{"kind": "base_fee", "new": 1}]}, True),
        ({"message": "다른 말"}, True),
        ({"flags": [LARGE, LATE]}, True),
        ({"total": 2}, False),
        ({"total": "1"}, False),
        ({"total": True}, False),
        ({"lines": [{}]}, False),
        ({"lines": [{"kind": "waiver"}]}, False),
        ({"lines": [{"kind": "base_fee"}] * 2}, False),
        ({"flags": [LARGE]}, False),
        ({"message": None}, False),
    ],
)
def test_an_answer_may_gain_keys_and_remarks_and_be_reworded(change, keeps_the_promise):
    found = list(differences(promised(KOREAN, ENGLISH), KOREAN | change))
    assert (found == []) is keeps_the_promise


@pytest.mark.parametrize(
    ("now", "keeps_the_promise"),
    [
        (FLAGS | {"ilim new": {"--out VALUE": "required"}}, True),
        ({"ilim bill": FLAGS["ilim bill"] | {"--new": "optional"}}, True),
        ({"ilim bill": FLAGS["ilim bill"] | {"--through VALUE": "optional"}}, True),
        ({"ilim bill": FLAGS["ilim bill"] | {"--new": "required"}}, False),
        ({"ilim bill": FLAGS["ilim bill"] | {"--issue": "required"}}, False),
        ({"ilim bill": {"--through VALUE": "required"}}, False),
        ({}, False),
    ],
)
def test_the_surface_may_gain_only_what_is_optional(now, keeps_the_promise):
    assert (list(broken(FLAGS, now)) == []) is keeps_the_promise
