import re

import pytest

from billing.core.errors import Refused
from billing.language import Language
from billing.readers.policy import read_policy
from billing.services.policy.annex import ANNEX
from billing.services.policy.articles import ARTICLES
from billing.services.policy.comparison import compare
from billing.services.policy.text import compose
from tests.support.office import day, set_policy, stored
from tests.support.policy import FIRM, adopt, policy_file, wording
from tests.support.wording import ROOT

KOREAN, ENGLISH = Language
OBJECTIONS = {
    "title": "이의 제기",
    "text": "첫째 항이다.\n\n둘째 항이다.",
    "title_en": "Objections",
}
IPO = {"name": "공모주", "product": "ipo"}


def text(*args, language=KOREAN, others=(), **terms):
    policy, _ = read_policy("policy.toml", policy_file(*args, **terms).encode())
    return compose(policy, map(day, others), language)


def refusal(file):
    with pytest.raises(Refused) as refused:
        read_policy("policy.toml", file.encode())
    return {problem.column: KOREAN.say(problem.expected) for problem in refused.value.problems}


def test_the_worked_example_has_the_figures_of_the_fee_rules():
    rows = wording(text(), examples=True)
    for figure in (
        "123,429,602.89",
        "4,683,561.64",
        "3,063,287",
        "1,531,643",
        "378,082",
        "-152,055",
        "-289,316",
    ):
        assert f"| {figure}\n" in rows
    assert "수수료 합계 |  | 5,531,641" in rows


def test_an_example_runs_on_the_schedules_own_terms():
    rows = wording(text(schedules=[IPO | {"hurdle_index": "KOSPI"}]), examples=True)
    # (15,000,000 − 4,683,561.64 − 123,429,602.89 × 4%) × 20% = 1,075,850.85
    assert "| 1,075,850\n" in rows


@pytest.mark.parametrize(
    ("terms", "unused"),
    [
        ({}, "투자자문 실현손익 기준지수 한도율 이월 구간 최저 후취 통보금액"),
        ({"base_rate": "0%"}, "선취 잔여일수 부과기간 “운용수수료”"),
        ({"performance_rate": "0%"}, "초과수익 중도해지수수료율 투자위험"),
        ({"termination_rate": "0%"}, "중도해지수수료율 위법계약"),
        ({"valuation_source": "reported"}, "배당락 신주인수권 배당소득세율"),
    ],
)
def test_what_the_firm_does_not_use_is_left_out(terms, unused):
    said = wording(text(**terms))
    assert [word for word in unused.split() if word in said] == []


def test_every_rule_is_printed_under_some_terms():
    rare = {"base_tiers": "0: 1%; 9: 2%", "minimum_fee": 1, "hurdle_index": "KOSPI"}
    rare |= {"performance_cap_rate": "0%", "loss_carry_forward": 2, "settle_on_decrease": "yes"}
    arrears = {"base_timing": "arrears", "termination_schedule": "0: 9%", "day_count": "both_ends"}
    choices = [
        rare | {"base_rate": None, "base_cycle": "month", "fees_paid_from": "client"},
        arrears | {"base_cycle": "quarter", "termination_mode": "instead", "product": "ipo"},
        arrears | {"base_basis": "net_assets", "service": "advisory", "rulebook": "2019"},
        {
            "base_basis": "net_assets",
            "base_rate": None,
            "base_tiers": "0: 1%",
            "tier_mode": "whole",
        },
        {"base_rate": "0%", "performance_rate": "0%", "valuation_source": "reported"},
        rare | {"base_rate": None, "index_basis": "flows", "termination_basis": "refund"},
        {"base_cycle": "half_year", "proration": "cycle", "minimum_return": "8%"},
        {"base_basis": "net_assets", "excluded_assets": "채권"},
        {"due_rule": "7일", "auto_renew": "yes"},
    ]
    said = "".join(wording(text(**terms)) for terms in choices)
    rules = [KOREAN.say(rule.text) for each in (*ARTICLES, *ANNEX) for rule in each.rules]
    assert [rule for rule in rules if rule not in said] == []


def test_each_part_of_the_annex_that_a_bill_cites_is_there():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "billing").rglob("*.py"))
    cited = set(re.findall(r'annex\("(\w+)"\)', source))
    assert "3마" in cited
    assert cited <= {section["heading"].split(".")[0] for section in text(performance_rate="0%")}


def test_it_lists_each_effective_date_up_to_its_own():
    said = wording(text("2022-06-02", others=["2020-12-01", "2030-01-01"]))
    assert re.findall(r"기준은 (.+)부터 시행한다", said) == ["2020년 12월 1일", "2022년 6월 2일"]


def test_the_firms_clauses_follow_article_nine_in_both_languages():
    assert "제10조(이의 제기)\n첫째 항이다.\n둘째 항이다.\n부칙" in wording(
        text(clauses=[OBJECTIONS])
    )
    assert "Article 10 (Objections)\n첫째" in wording(text(clauses=[OBJECTIONS], language=ENGLISH))


def test_the_english_rendering_has_no_korean_but_the_annexs_letters():
    said = wording(text(language=ENGLISH)) + wording(text(language=ENGLISH), examples=True)
    assert set(re.findall("[가-힣]+", said)) == set("가나다라마")


def sides(old, new):
    def marked(line):
        return "".join(f"_{words.strip()}_" if changed else words for words, changed in line)

    return [(marked(row.old), marked(row.new)) for row in compare(old, new, KOREAN)]


def test_the_comparison_holds_only_what_changed_with_the_words_marked():
    assert sides(text(), text(base_rate="0.8%")) == [
        ("제4조(부과 기준)", "제4조(부과 기준)"),
        ("① ~ ⑤ (생략)", "① ~ ⑤ (현행과 같음)"),
        (
            "수수료율표 · 표준 조건 · 운용수수료율: 연 _1%_",
            "수수료율표 · 표준 조건 · 운용수수료율: 연 _0.8%_",
        ),
    ]


def test_the_comparison_shows_a_clause_deleted_and_the_next_renumbered():
    kept = {"title": "분쟁", "text": "협의한다."}
    old, new = text(clauses=[OBJECTIONS, kept]), text(clauses=[kept])
    assert sides(old, new)[:4] == [
        ("_제10조(이의 제기)_", "<삭제>"),
        ("_① 첫째 항이다._", "<삭제>"),
        ("_② 둘째 항이다._", "<삭제>"),
        ("_제11조(분쟁)_", "_제10조(분쟁)_"),
    ]
    assert sides(new, old)[0] == ("<신설>", "_제10조(이의 제기)_")


@pytest.mark.parametrize(
    ("terms", "column", "reason"),
    [
        ({"performance_rate": None}, "performance_rate", "없으면 0%"),
        ({"performance_rate": "120%"}, "performance_rate", "100%"),
        ({"base_rate": "-1%"}, "base_rate", "0%"),
        ({"hurdle_rate": "-"}, "hurdle_rate", "0%"),
        ({"hurdle_rate": None}, "hurdle_rate", "시행령 제99조의2"),
        ({"hurdle_rate": "-3%"}, "hurdle_rate", "자본시장법 제98조의2"),
        ({"hurdle_index": "005930", "schedules": [IPO]}, "hurdle_index", "공인된 지수"),
        ({"schedules": [IPO | {"hurdle_rate": "-1%"}]}, "schedules.1.hurdle_rate", "제98조의2"),
        (
            {"settle_on_decrease": "yes", "schedules": [IPO]},
            "schedules.1.settle_on_decrease",
            "공모",
        ),
        ({"schedules": [{"name": "가", "plan": "나"}]}, "schedules.1.plan", "계약에서 고릅니다"),
        (
            {"schedules": [{"name": "가", "hurdle_rate": "-1%"}]},
            "schedules.1.hurdle_rate",
            "제98조의2",
        ),
        ({"schedules": [{"name": str(n)} for n in range(31)]}, "schedules", "30개"),
        ({"clauses": [OBJECTIONS] * 2}, "clauses.2.title", "같은 이름"),
        ({"clauses": [OBJECTIONS] * 16}, "clauses", "15개"),
        ({"clauses": [{"title": "긴 조항", "text": "가 " * 1001}]}, "clauses.1.text", "2,000자"),
    ],
)
def test_a_bad_policy_is_refused_with_its_place_and_reason(terms, column, reason):
    ((place, told),) = refusal(policy_file(**terms)).items()
    assert place == column
    assert reason in told


def test_the_retail_rules_do_not_bind_a_schedule_for_professionals():
    theirs = {"name": "전문", "client_type": "professional", "hurdle_index": "005930"}
    assert "005930 등락률" in wording(text(schedules=[theirs]))


def test_a_second_version_on_one_date_is_refused_and_nothing_of_its_file_is_kept(office):
    adopt(office)
    with pytest.raises(Refused, match="already takes effect on that date"):
        set_policy(office, policy_file(base_rate="2%").replace("예시투자일임", "다른이름"))
    assert (len(stored(office, "policies")), stored(office, "firm")[0].name) == (1, "예시투자일임")


def test_a_file_with_only_the_firm_adds_no_version(office):
    set_policy(office, FIRM)
    assert (stored(office, "policies"), stored(office, "firm")[0].name) == ([], "예시투자일임")
