"""The report in a real browser."""

NAME = "<script>window.ran = 1</script><img src=x onerror='window.ran = 1'>"
SCENARIO = f"""
name = "{NAME}"
description = "{NAME}"
time_unit = "{NAME}"
horizon = 10
target_pfd = 0.01
[[faults]]
name = "{NAME}"
size = 0.1
[[users]]
name = "{NAME}"
demand_rate = 1
"""


def test_the_page_stands_alone_and_names_stay_text(relgrow, browser, tmp_path):
    (tmp_path / "mine.toml").write_text(SCENARIO)
    assert (
        relgrow("run", tmp_path / "mine.toml", "--seed", 1, "--out", tmp_path / "out").status == 0
    )
    alone = (tmp_path / "out" / "report.html").rename(tmp_path / "alone.html")
    for width in 1280, 375:
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        complaints, requests = [], []
        page.on("console", complaints.append)
        page.on("pageerror", complaints.append)
        page.on("request", lambda request, seen=requests: seen.append(request.url))
        page.goto(alone.as_uri())
        assert complaints == []
        assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
        assert page.inner_text("h1") == page.inner_text("td >> nth=0") == NAME
        assert "agrees with the closed form" in page.inner_text(".findings")
        assert page.evaluate("[window.ran, document.scripts.length]") == [None, 0]
        assert (
            page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= width
