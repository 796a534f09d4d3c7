"""The app on a loopback port of its own, and a client that follows its state as the page does."""

import threading
import time
from contextlib import ExitStack

import httpx
import pytest
from puppet import Puppet

from rfldp_core.app.server import Server
from rfldp_core.app.session import Session
from rfldp_core.app.store import FOLDER_VARIABLE

PATIENCE = 600  # seconds after which a state that never comes fails the test, and does not hang it


class Client:
    def __init__(self, server, session, http):
        self.server, self.session, self.http = server, session, http
        self.address, self.state, self.version = server.address, {}, 0

    def attempt(self, action, **fields):
        return self.http.post(f"do/{action}", json=fields)

    def do(self, action, **fields):
        response = self.attempt(action, **fields)
        assert response.status_code == 200, response.text
        return self.look()

    def set(self, name, text):
        return self.do("set_settings", texts={name: text})

    def upload(self, *files):
        """Each is a path, or a name and its content."""
        named = [
            each if isinstance(each, tuple) else (each.name, each.read_bytes()) for each in files
        ]
        return self.http.post("upload", files=[("files", each) for each in named])

    def load(self, *files, choice="new"):
        response = self.upload(*files)
        assert response.status_code == 200, response.text
        if self.look()["offer"]:
            self.do("take", choice=choice)
        return self.state["data"]

    def cost(self):
        self.do("solve")
        return self.answer()["cost"]

    def compared(self):
        self.wait(lambda state: not state["kept"]["waiting"] and state["comparison"])
        rows = self.session.study().comparison().rows()
        return {row["scenario"]: row["objective"] for row in rows}

    def listed(self, title):
        return dict(self.state["notice"]["lists"]).get(title, [])

    def look(self, after=0):
        news = self.http.get("state", params={"after": after}).json()
        self.version = news["version"]
        self.state |= news["parts"]
        return self.state

    def wait(self, reached):
        self.look()
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            if found := reached(self.state):
                return found
            self.look(self.version)
        pytest.fail("the app never reached that state")

    def answer(self):
        def final(state):
            answer = state.get("answer")
            return answer and answer["final"] and answer["ticket"] == state["question"]["ticket"]

        self.wait(final)
        return self.state["answer"]

    def download(self, file, folder, **query):
        response = self.http.get(f"download/{file}", params=query)
        assert response.status_code == 200, response.text
        path = folder / response.headers["content-disposition"].partition("''")[2]
        path.write_bytes(response.content)
        return path


@pytest.fixture(autouse=True)
def data_folder(tmp_path_factory, monkeypatch):
    """Each test has its own."""
    folder = tmp_path_factory.mktemp("projects")
    monkeypatch.setenv(FOLDER_VARIABLE, str(folder))
    return folder


@pytest.fixture
def launch(data_folder):
    """Start an app, with `rfldp app`'s INSTANCE, the keywords of `read` and those of `solve`."""
    with ExitStack() as stack:

        def start(instance=None, reading=None, project=None, **arguments):
            session = Session({"threads": 1, **arguments})
            server = Server(session)
            thread = threading.Thread(target=server.listen, daemon=True)
            thread.start()
            stack.callback(session.close)
            stack.callback(setattr, server, "should_exit", True)
            session.start_from(instance and str(instance), reading or {}, project)
            http = httpx.Client(base_url=server.address, trust_env=False, timeout=120)
            return Client(server, session, stack.enter_context(http))

        yield start


@pytest.fixture
def tables():
    """Three towns and three depots, of which South alone is best: 10 + 4 + 2 + 6 = 22."""
    return [
        ("customers.csv", b"id,demand,x,y\nAvon,1,0,4\nBath,2,1,0\nCork,1,6,0\n"),
        ("sites.csv", b"id,fixed_cost,x,y\nSouth,10,0,0\nNorth,20,0,4\nEast,30,6,0\n"),
        ("settings.csv", b"key,value\ncost_per_distance,1\n"),
    ]


@pytest.fixture
def solved(launch, tables):
    app = launch(gap=0)
    app.load(*tables)
    assert app.cost() == 22
    return app


@pytest.fixture
def puppet(launch, tables):
    solver = Puppet()
    app = launch(solver=solver)
    app.load(*tables)
    app.do("solve")
    return app, solver
