"""Who the explorer answers, and what it keeps to itself."""

import re
import socket
import time

import httpx
import pytest

import naq_ledger
from naq_ledger.web import _guard
from tests.builders import facility

TOKEN = "a-token-for-tests"
HERE = {"Origin": "http://localhost:8000"}


@pytest.mark.parametrize("token", [None, "wrong"])
def test_every_route_asks_for_the_token(client_of, explored, token):
    client = client_of(explored, token)
    paths = ["/openapi.json", "/nowhere", *client.app.openapi()["paths"]]
    for path in [*paths, *(path.removeprefix("/api/v1") for path in paths), "/"]:
        address = re.sub(r"\{\w+\}", "2024", path)
        for response in (client.get(address), client.post(address, headers=HERE)):
            assert response.status_code == 401, address
            assert response.headers["www-authenticate"] == "Bearer"
            assert "default-src 'none'" in response.headers["content-security-policy"]
            assert "unsafe" not in response.headers["content-security-policy"]


def test_an_address_with_the_token_sets_a_cookie_that_is_not_the_token(client_of, explored):
    client = client_of(explored, None)
    assert client.get("/?token=wrong").status_code == 401
    response = client.get(f"/cycles/2024?as_of=17&token={TOKEN}")
    assert (response.status_code, response.headers["location"]) == (303, "/cycles/2024?as_of=17")
    assert "HttpOnly" in response.headers["set-cookie"]
    assert TOKEN not in response.headers["set-cookie"]
    assert client.get("/").status_code == 200


def test_the_form_signs_in_and_an_invitation_expires(client_of, explored, monkeypatch):
    client = client_of(explored, None)
    assert client.post("/sign-in", data={"token": "é"}, headers=HERE).status_code == 401
    assert client.post("/sign-in", data={"token": TOKEN}, headers=HERE).status_code == 303
    assert client.get("/").status_code == 200
    monkeypatch.setattr(_guard, "_INVITATION_SECONDS", 0)
    assert client.get(f"/?token={client.app.state.guard.invitation()}").status_code == 401


def test_other_hosts_and_origins_are_refused(client_of, explored):
    client = client_of(explored, hosts=["naq.example.com"])
    assert client.get("/", headers={"Host": "other.example.com"}).status_code == 400
    assert client.get("/", headers={"Host": "naq.example.com"}).status_code == 200
    assert client.get("/", headers={"Origin": "http://localhost:9"}).status_code == 403
    browser = client_of(explored, None)
    browser.get(f"/?token={TOKEN}")
    assert browser.post("/cycles/2024/study", data={"like": "A", "sizes": "5"}).status_code == 403


def test_another_host_needs_a_token_of_ones_own_and_a_busy_port_is_named(
    naq, explored, monkeypatch
):
    monkeypatch.delenv("NAQ_TOKEN", raising=False)
    assert "NAQ_TOKEN" in naq("serve", "--host", "0.0.0.0", "--db", explored, exit_code=2).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}" in naq("serve", "--port", port, "--db", explored, exit_code=2).stderr


def test_no_secret_reaches_the_log_or_a_page(serving, new_postgresql, market, engine):
    location = new_postgresql()
    naq_ledger.run_cycle(
        naq_ledger.open_ledger(location, write=True), market.case({"A": facility(9)}), engine
    )
    with_password = f"{location}&password=database-secret"
    with serving(with_password, NAQ_TOKEN=TOKEN) as (address, process):
        with httpx.Client(follow_redirects=True, trust_env=False, timeout=60) as client:
            root = address.partition("?")[0]
            pages = [client.get(a) for a in (address, f"{root}?token={TOKEN}", f"{root}cycles/1")]
        assert [page.status_code for page in pages] == [200, 200, 404]
        process.terminate()
        said = "".join([address, *process.communicate(), *(page.text for page in pages)])
    assert TOKEN not in said
    assert "database-secret" not in said


def finished(client, address):
    while (study := client.get(f"/api/v1{address}").json())["state"] == "running":
        time.sleep(0.05)
    return study


def test_one_study_runs_at_a_time_within_its_size_and_can_be_cancelled(client):
    form = {"like": "A", "sizes": "10:80:10"}
    for wrong, said in [
        ({"sizes": "1:9:1"}, "up to 8 sizes"),
        ({"like": "Z"}, "Choose a Facility"),
    ]:
        refused = client.post("/cycles/2024/study", data=form | wrong)
        assert (refused.status_code, said in refused.text) == (400, True)
    first = client.post("/cycles/2024/study", data=form).headers["location"]
    assert client.post("/cycles/2024/study", data=form).status_code == 409
    client.post(f"{first}/cancel")
    assert (finished(client, first)["state"], finished(client, first)["sizes"]) == ("cancelled", [])
    client.app.state.site.studies.find(first.rpartition("/")[2]).ended.wait()
    second = client.post("/cycles/2025/study", data={"like": "A", "sizes": "30"})
    assert finished(client, second.headers["location"])["sizes"][0]["naq_mw"] == 30
