import pytest


@pytest.fixture
def files_in():
    """Everything under a folder, hidden files and empty folders too."""

    def read(folder):
        found = sorted(folder.rglob("*"))
        return {p.relative_to(folder).as_posix(): p.is_file() and p.read_bytes() for p in found}

    return read


@pytest.fixture
def opened(browser):
    """Opens a file. The test fails if the page logs, raises, alerts or fetches anything."""
    context, noise = browser.new_context(offline=True), []

    def open_file(path):
        page = context.new_page()
        page.on("console", lambda message: noise.append(message.text))
        page.on("pageerror", lambda error: noise.append(error))
        page.on("dialog", lambda dialog: (noise.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or noise.append(request))
        page.goto(path.as_uri())
        return page

    yield open_file
    context.close()
    assert noise == []
