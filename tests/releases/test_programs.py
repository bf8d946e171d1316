"""A program written against a release gets the answers that the release gave."""

from tests.releases.surface import broken, surface_of


def test_commands_answer_as_they_did(release, upgraded):
    assert release.changed_answers("commands", upgraded) == []


def test_commands_write_the_files_that_they_did(release, open_home):
    assert release.changed_answers("papers", open_home()) == []


def test_routes_answer_as_they_did_and_every_page_opens(release, upgraded):
    assert release.changed_answers("routes", upgraded) == []
    statuses = {page: upgraded.ask(f"GET {page}")["status"] for page in release.recorded["pages"]}
    assert statuses == dict.fromkeys(statuses, 200)


def test_python_calls_answer_as_they_did(release, open_home):
    assert release.changed_answers("python", open_home()) == []


def test_no_command_flag_address_argument_or_column_is_gone_or_newly_required(release, open_home):
    assert list(broken(release.recorded["surface"], surface_of(open_home().app))) == []
