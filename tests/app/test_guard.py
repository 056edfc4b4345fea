"""What the app refuses. Every request here goes to the server that the test has started."""

import http.client
import subprocess
import sys
import threading
from urllib.parse import quote, urlsplit

import psutil
import pytest

from modelprep import InputError
from modelprep.app.folders import Folders
from modelprep.app.jobs import Job
from modelprep.app.plant import Plant
from modelprep.app.session import Desk
from modelprep.app.widgets.desks import arguments
from tests.support.app import running

BATCH = "0123456789abcdef"
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running(tmp_path_factory.mktemp("guard")) as started:
        yield started


def ask(server, path, headers, method="GET", body=None):
    connection = http.client.HTTPConnection(urlsplit(server.address).netloc, timeout=60)
    connection.request(method, path, body, headers)
    with connection.getresponse() as answer:
        connection.close()
        return answer


@pytest.fixture(scope="module")
def own(server):
    """The headers of the app's own page."""
    answer = ask(server, f"/?{urlsplit(server.address).query}", {})
    assert answer.status == 200
    assert "HttpOnly; SameSite=Strict" in answer.headers["Set-Cookie"]
    return {"Cookie": answer.headers["Set-Cookie"].partition(";")[0], "Origin": server.origin}


def test_it_listens_on_the_loopback_address_alone(server):
    listening = [one.laddr.ip for one in psutil.Process(server.process.pid).net_connections() if one.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


@pytest.mark.parametrize(
    ("path", "more", "status"), [("/", {}, 200), ("/static/app.css", {}, 200), (SOCKET, UPGRADE, 101)]
)
def test_a_request_or_socket_needs_the_token_the_host_and_the_origin(server, own, path, more, status):
    assert ask(server, path, own | more).status == status
    wrong = [
        {"Cookie": ""},
        {"Cookie": own["Cookie"][:-2]},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Host": "example.test", "Origin": "http://example.test"},
        {"Sec-Fetch-Site": "same-site"},
    ]
    assert [ask(server, path, own | more | headers).status for headers in wrong] == [403] * len(wrong)


def test_a_wrong_token_and_a_write_with_no_origin_are_refused(server, own):
    assert ask(server, "/?token=%C3%A9", {}).status == 403
    assert ask(server, f"/dropped/{BATCH}?name=a.txt", {"Cookie": own["Cookie"]}, "PUT", b"a").status == 403


@pytest.mark.parametrize("name", ["../a", "a/../../b", "/a", "..\\a", "C:a", "nul.txt", "a\0b", "a" * 300, ""])
def test_a_dropped_file_cannot_name_its_own_place(server, own, name):
    assert ask(server, f"/dropped/{BATCH}?name={quote(name)}", own, "PUT", b"a").status == 400


def test_a_dropped_file_is_taken_unless_it_is_huge(server, own):
    assert ask(server, f"/dropped/{BATCH}?name=runs/a.inp", own, "PUT", b"a").status == 200
    assert ask(server, f"/dropped/{BATCH}?name=b.pst", own | {"Content-Length": str(2**40)}, "PUT").status == 400


def test_no_address_gives_a_file_that_was_not_offered(server, own):
    (secret := server.folder.parent / "secret.txt").write_text("secret", encoding="utf-8")
    for path in (
        "/static/../guard.py",
        "/static/%2e%2e/guard.py",
        f"/files/{quote(str(secret), '')}",
        f"/files/{secret}",
    ):
        assert ask(server, path, own).status == 404


@pytest.fixture
def folders(tmp_path):
    for name in ("work", "scratch"):
        (tmp_path / name).mkdir()
    return Folders(tmp_path / "work", tmp_path / "scratch")


def test_a_facility_cannot_lead_out_of_the_open_folders(folders, plant, tmp_path):
    rows = "".join(f"{x},{y}\n" for x, y in plant.box(-200, -200, 200, 200))
    (tmp_path / "fence.csv").write_text(f"Easting,Northing\n{rows}", encoding="utf-8")
    with pytest.raises(InputError, match="outside the folders"):
        Plant(plant.write(), folders)
    plant.path = folders.current / "facility.toml"
    in_hand = Plant(plant.write(site={"boundary": "../fence.csv"}), folders)
    in_hand.survey.wait()
    assert "outside the folders" in in_hand.problems[0].words
    assert in_hand.survey.result.plan.site.ground is None
    desk = Desk()
    desk.files["boundary"].append(plant.path)
    with pytest.raises(InputError, match="outside the folders"):
        arguments(desk, folders)
    folders.open(tmp_path)
    in_hand.refresh()
    in_hand.survey.wait()
    assert in_hand.facility.ground.boundary.area == 400 * 400


@pytest.mark.skipif(sys.platform == "win32", reason="a link needs an administrator")
def test_a_link_out_of_the_folder_is_not_followed(folders, tmp_path):
    (folders.current / "out").symlink_to(tmp_path)
    assert folders.listing(folders.current) == []
    with pytest.raises(InputError, match="outside the folders"):
        folders.listing(folders.current / "out")


def test_a_cancelled_or_failed_run_keeps_the_last_result():
    job, begun = Job(), threading.Event()

    def endless(progress):
        while True:
            progress(1, 4)
            begun.set()

    def failing(_):
        raise InputError("it is cut off", file="a.out")

    job.start("First", lambda _: 1, "first")
    job.wait()
    job.start("Second", endless, "second")
    assert begun.wait(30) and job.share_done == 0.25
    job.cancel()
    job.wait()
    assert (job.result, job.inputs, job.was_cancelled) == (1, "first", True)
    job.start("Third", failing, "third")
    job.wait()
    assert (job.result, job.inputs, job.errors) == (1, "first", ["a.out: it is cut off."])


def test_no_other_command_loads_the_app():
    code = "import sys; from modelprep.cli import cli; cli(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "modelprep.cli.app" in loaded
    assert not {"nicegui", "uvicorn", "tomlkit", "modelprep.app"} & set(loaded)
