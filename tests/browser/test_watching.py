"""The browser tests can fail."""

from browser.conftest import is_outside


def test_errors_are_recorded(visit, tmp_path):
    script = "<script>console.error('said'); throw new Error('thrown')</script><p>done</p>"
    (tmp_path / "page.html").write_text(script)
    assert visit(tmp_path / "page.html").inner_text("p") == "done"
    assert sorted(visit.errors) == ["said", "thrown"]
    visit.errors.clear()


def test_only_files_and_loopback_are_inside():
    inside = ["file:///a.html", "data:,", "http://127.0.0.1:8/", "ws://localhost:8/"]
    outside = ["https://a.invalid/", "http://localhost.invalid/", "ws://localhost@a.invalid/"]
    assert list(filter(is_outside, inside + outside)) == outside
