"""Who is let in, what is read, and how much. Every request goes to the test's own server."""

import json
import re
import signal
import subprocess
from urllib.parse import urlsplit

import httpx
import pytest
from support import RFLDP, cli

import rfldp_core as rfldp
from rfldp_core.app import routes, uploads

DOORS = [
    ("GET", ""),
    ("GET", "state"),
    ("GET", "static/main.js"),
    ("GET", "download/plan.xlsx"),
    ("POST", "upload"),
    ("POST", "do/example"),
]


def knock(app, prefix="", **headers):
    body = {"name": "us-cities"}
    statuses = {
        app.http.request(method, prefix + path, headers=headers, json=body).status_code
        for method, path in DOORS
    }
    assert app.look()["data"] is None
    return statuses


def test_it_listens_on_the_loopback_address_with_a_new_token_each_time(launch):
    one, other = launch(), launch()
    assert one.server.listener.getsockname()[0] == "127.0.0.1"
    tokens = {urlsplit(app.address).path.strip("/") for app in (one, other)}
    assert len(tokens) == 2
    assert min(map(len, tokens)) >= 32


def test_a_request_without_the_token_gets_403(launch):
    app = launch()
    root, token = app.address.rstrip("/").rsplit("/", 1)
    for wrong in ("", f"{token[:-1]}/", f"{token}x/", "%C3%A9/", f"x/{token}/"):
        assert knock(app, f"{root}/{wrong}") == {403}
    assert token not in app.http.get(f"{root}/").text


def test_a_foreign_host_or_origin_gets_403(launch):
    app = launch()
    port = urlsplit(app.address).port
    for host in (f"elsewhere.test:{port}", "127.0.0.1", f"127.0.0.1.elsewhere.test:{port}"):
        assert knock(app, Host=host) == {403}
        assert knock(app, Host=host, Origin=f"http://{host}") == {403}
    for origin in ("http://elsewhere.test", "null", "", f"http://127.0.0.1:{port + 1}"):
        assert knock(app, Origin=origin) == {403}
    for host in (f"127.0.0.1:{port}", f"localhost:{port}"):
        own = {"Host": host, "Origin": f"http://{host}"}
        assert app.http.get("state", headers=own).status_code == 200


def test_the_page_may_load_nothing_from_elsewhere(launch):
    headers = launch().http.get("").headers
    sources = {
        word for rule in headers["content-security-policy"].split(";") for word in rule.split()[1:]
    }
    assert sources == {"'none'", "'self'", "data:"}
    assert headers["referrer-policy"] == "same-origin"
    assert "set-cookie" not in headers


def test_it_reads_only_what_was_uploaded(launch, tables, tmp_path):
    private = tmp_path / "private.csv"
    private.write_text("id,fixed_cost,x,y\nUnshared,1,0,0\n")
    app = launch()
    for action, fields in (
        ("set_table", {"sheet": str(private), "role": "sites"}),
        ("set_table", {"sheet": f"sites.csv + {private}", "role": "sites"}),
        ("correct", {"keyword": "tables", "key": "sites", "value": str(private)}),
        ("set_mapping", {"text": f"[tables]\nsites = '{private}'"}),
    ):
        assert app.load(*tables)["ready"]
        assert not app.do(action, **fields)["data"]["ready"]
        assert "Unshared" not in str(app.state)
    assert not app.load(*tables, ("m.toml", f"[tables]\nsites = '{private}'".encode()))["ready"]
    for action in ("open", "delete"):
        assert app.attempt(action, path=str(private)).status_code == 400
    assert app.attempt("example", name=str(private)).status_code == 400
    assert app.http.get("static/..%2Fsession.py").status_code == 404
    assert "Unshared" not in str(app.look())


def test_it_reads_a_table_that_the_command_line_names(launch, tables, tmp_path):
    (tmp_path / "data").mkdir()
    for name, content in tables:
        (tmp_path / ("" if name == "sites.csv" else "data") / name).write_bytes(content)
    app = launch(tmp_path / "data", {"tables": {"sites": str(tmp_path / "sites.csv")}})
    assert app.answer()["cost"] == 22
    (tmp_path / "sites.csv").unlink()
    assert rfldp.solve(rfldp.read(app.session.work().path), gap=0).objective == 22


@pytest.mark.parametrize("name", ["../up.csv", "a/b.csv", "..", "x" * 300 + ".csv"])
def test_a_file_name_cannot_be_a_path(launch, name, data_folder):
    app = launch()
    response = app.upload((name, b"id\n"))
    assert response.status_code == 400
    assert "give it a short name" in response.json()["error"]
    assert list(data_folder.iterdir()) == []


def test_uploads_keep_to_their_limits(launch, monkeypatch, tables, data_folder):
    app = launch()
    many = app.upload(*((f"{number}.csv", b"") for number in range(uploads.MAX_FILES + 1)))
    assert (many.status_code, "100" in many.text) == (400, True)
    assert "two files are called" in app.upload(tables[0], ("CUSTOMERS.csv", b"")).text
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 2000)
    assert app.upload(("large.csv", b"1" * 2000)).status_code == 413
    form = app.http.build_request("POST", "upload", files={"files": ("large.csv", b"1" * 2000)})
    kind = {"Content-Type": form.headers["content-type"]}
    assert app.http.post("upload", content=iter([form.read()]), headers=kind).status_code == 413
    assert app.attempt("set_mapping", text=" " * routes.MAX_REQUEST_BYTES).status_code == 413
    assert list(data_folder.iterdir()) == []
    assert app.load(*tables)["ready"]


def test_bad_requests_get_a_message_and_the_app_goes_on(launch, tables):
    app = launch()
    assert "no data yet" in app.attempt("solve").text
    assert "broken.xlsx" in app.upload(("broken.xlsx", b"PK nonsense")).json()["error"]
    app.load(tables[0])
    assert "cannot be solved yet" in app.attempt("solve").text
    app.load(*tables)
    app.do("solve")
    for action, fields in (
        ("close", {}),
        ("decide", {"site": 0}),
        ("decide", {"site": "0", "verb": "close"}),
        ("decide", {"site": -1, "verb": "close"}),
        ("decide", {"site": 0, "verb": "sell"}),
        ("fill", {"texts": {"max_sites": 2}}),
        ("fill", {"texts": {"currency": "EUR"}}),
        ("fill", {"texts": {"scale:demand": "nan"}}),
        ("correct", {"keyword": "mapping", "key": "", "value": "m.toml"}),
        ("keep", {"name": "Today"}),
        ("keep", {"name": "\a"}),
        ("reopen", {"name": "none such"}),
    ):
        response = app.http.post(f"do/{action}", content=json.dumps(fields))
        assert (response.status_code, list(response.json())) == (400, ["error"]), fields
    assert app.http.post("do/undo", content=b"[" * 5000).status_code == 400
    assert app.http.post("upload", json={}).status_code == 400
    assert app.answer()["cost"] == 22


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="it closes the terminal")
def test_the_command_prints_its_address_and_leaves_only_the_project(
    tmp_path, monkeypatch, data_folder
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    command = [*RFLDP, "app", "us-cities", "--no-browser", "--close", "Memphis"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as app:
        try:
            address = app.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]+/", address)
            parts = httpx.get(f"{address}state", trust_env=False, timeout=120).json()["parts"]
            assert [change["text"] for change in parts["question"]["changes"]] == ["Close Memphis"]
        finally:
            app.send_signal(signal.SIGHUP)
        out, errors = app.communicate()
    assert (app.returncode, out, "Traceback" in errors) == (0, "", False)
    assert list(tmp_path.glob("rfldp-*")) == []
    assert [path.name for path in data_folder.iterdir()] == ["us-cities.rfldp"]


def test_the_command_refuses_what_it_cannot_start_with(launch):
    taken = urlsplit(launch().address).port
    for arguments, message in (
        (["--port", taken], "choose another"),
        (["nowhere.xlsx"], "there is no such file"),
        (["us-cities", "--close", "Atlantis"], "there is no site"),
        (["--set", "max_sites=2"], "need an INSTANCE"),
        (["us-cities", "--project", "work.xlsx"], "end it in .rfldp"),
        (["nowhere.rfldp"], "cannot read it"),
        (["--gap", "much"], "gap is"),
        (["--solver", "none-such"], "none-such"),
    ):
        done = cli("app", "--no-browser", *arguments)
        assert (done.exit_code, done.stdout) == (2, "")
        assert message in done.stderr
