import os
import random
import re
import shutil
import sys
import urllib.request
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest

import solver
from dashboard.model import links
from tests.support import ROOT, preset
from tests.support.server import DIRECT, free_port, running, serving

NGINX = shutil.which("nginx", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")


def moves(tab):
    problem, numerics = preset("pulse")
    expected = solver.solve(problem.with_values({"order2": tab.drag("Order β", 0.7)}), numerics).u[-1]
    tab.shows("profile", 1, expected)
    return expected


def test_a_server_that_ends_leaves_no_worker_and_the_state_in_the_address(tab):
    with serving() as server:
        process = psutil.Process(server.process.pid)
        assert {each.laddr.ip for each in process.net_connections() if each.status == "LISTEN"} == {"127.0.0.1"}
        expected, workers = moves(tab.open(server.url)), process.children()
        tab.until(lambda: "p=" in tab.page.url)
        tab.page.wait_for_timeout(500)
    tab.sees("connection to the server is lost")
    tab.until(lambda: not any(each.is_running() and each.status() != "zombie" for each in workers))
    assert tab.page.get_by_role("button", name="Reload").is_visible()
    assert solver.solve(*links.read(urlsplit(tab.page.url).query).run).u[-1] == pytest.approx(expected)


@pytest.mark.slow
def test_plain_panel_serve_keeps_the_limits_and_frees_a_closed_tab(tab, tmp_path):
    watcher = tmp_path / "watcher.py"
    watcher.write_text(
        "import gc, pathlib, panel\n"
        "def count():\n"
        "    from dashboard.work.pool import shared_pool\n"
        "    gc.collect()\n"
        "    visits = sum(type(each).__name__ == 'Visit' for each in gc.get_objects())\n"
        f"    file = pathlib.Path({str(tmp_path / 'counts')!r})\n"
        "    file.write_text(f'{visits} visits, {shared_pool().busy} jobs')\n"
        "panel.state.schedule_task('count', count, period='2s')\n"
    )
    flags = [
        "--address",
        "127.0.0.1",
        "--setup",
        str(watcher),
        "--check-unused-sessions",
        "500",
        "--unused-session-lifetime",
        "4000",
    ]
    command = [sys.executable, "-m", "panel", "serve", "dashboard/app.py"]
    with serving(*flags, command=command, environment={"FRACWAVE_MAX_GB": "0.5"}) as server:
        tab.open(server.url + "app")
        tab.type("Steps", "300000")
        tab.sees("over the limit of 0.5 GB")
        tab.type("Steps", "96")
        tab.sees("over all times")
        tab.press("Paper", "tab")
        tab.press("Add the rows with 2²⁰ steps")
        tab.until(lambda: (tmp_path / "counts").exists() and (tmp_path / "counts").read_text().startswith("1 visits"))
        tab.page.goto("about:blank")
        tab.until(lambda: (tmp_path / "counts").read_text() == "0 visits, 0 jobs")


def sign_in(tab, password):
    tab.page.get_by_label("Name").fill("student")
    tab.page.get_by_label("Password").fill(password)
    tab.press("Sign in")


def debians_configuration(folder, site, port):
    """The stock configuration and site with ours beside it, on a free port and with its files in a folder."""
    stock = Path("/etc/nginx/sites-available/default").read_text()
    sites = re.sub(r"listen \[::\].*", "", stock + site).replace("listen 80", f"listen 127.0.0.1:{port}")
    folders = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    text = re.sub(r"(?m)^(user|include) .*", "", Path("/etc/nginx/nginx.conf").read_text())
    text = text.replace("/run/", f"{folder}/").replace("/var/log/nginx", str(folder))
    return "daemon off; master_process off;" + text.replace("include /etc/nginx/sites-enabled/*;", folders + sites)


@pytest.mark.skipif(not NGINX, reason="the proxy test needs Debian's nginx (apt install nginx-light)")
@pytest.mark.slow
def test_the_documented_recipe_behind_nginx(tab, tmp_path):
    recipe = (ROOT / "docs" / "deploying.md").read_text(encoding="utf-8").replace("example.org", "127.0.0.1")
    (site,) = re.findall(r"```nginx\n(.*?)```", recipe, re.DOTALL)
    (flags,) = re.findall(r"fracwave serve --port 5006 (.*?)```", recipe, re.DOTALL)
    front, *backs = (free_port() for _ in range(3))
    site = site.replace(":5006", f":{backs[0]}").replace(":5007", f":{backs[1]}")
    flags = flags.replace("\\", "").replace("127.0.0.1", f"127.0.0.1:{front}").split()
    (tmp_path / "nginx.conf").write_text(debians_configuration(tmp_path, site, front))
    with ExitStack() as stack:
        servers = [stack.enter_context(serving(*flags, port=port)) for port in backs]
        stack.enter_context(running([NGINX, "-e", "stderr", "-c", str(tmp_path / "nginx.conf")], front))
        url = f"http://127.0.0.1:{front}/pde/"
        assert DIRECT.open(url + "liveness").status == 200
        tab.page.goto(url + "?preset=pulse&log=1&mailer=" + random.Random(0).randbytes(7000).hex())
        sign_in(tab, "mistyped")
        tab.sees("The name or the password is wrong.")
        sign_in(tab, flags[flags.index("--basic-auth") + 1])
        tab.sees("over all times")
        moves(tab)
        assert tab.page.url.startswith(url) and "log=1" in tab.page.url
        script = next(each for each in tab.requests if "bokeh.min.js" in each)
        zipped = urllib.request.Request(script, headers={"Accept-Encoding": "gzip"})
        assert DIRECT.open(zipped).headers["Content-Encoding"] == "gzip"
        assert sorted("WebSocket connection opened" in each.log.read_text() for each in servers) == [False, True]


@pytest.mark.slow
def test_two_prefixes_keep_their_own_logins_without_a_cookie_secret(tab):
    with ExitStack() as stack:
        flags = ["--basic-auth", "word", "--workers", "2", "--prefix"]
        urls = [f"{stack.enter_context(serving(*flags, name)).url}{name}/" for name in ("one", "two")]
        for url in urls:
            tab.page.goto(url)
            with tab.page.expect_response(url):
                sign_in(tab, "word")
        pages = [tab.page.context.request.get(url, max_redirects=0) for url in urls]
        assert [(each.status, "bokeh.min.js" in each.text()) for each in pages] == [(200, True)] * 2


@pytest.mark.slow
def test_a_page_that_outlives_its_session_still_asks_no_other_host(tab):
    with serving("--prefix", "pde", "--check-unused-sessions", "200", "--unused-session-lifetime", "200") as server:
        held = []
        tab.page.route("**/bokeh.min.js*", lambda route: held.append(route))
        tab.page.goto(server.url + "pde/?preset=telegraph&time=1", wait_until="commit")
        tab.until(lambda: held)
        tab.page.wait_for_timeout(2000)
        held[0].continue_()
        tab.shows("profile", 1, solver.solve(*preset("telegraph")).u[-1])
        tab.sees("Save and share")
        assert "ServerConnection created" in server.log.read_text()


@pytest.mark.slow
def test_the_page_works_when_the_workarounds_step_aside(tab, tmp_path):
    (tmp_path / "other_versions.py").write_text(
        "from dashboard.charts import copies\n"
        "from dashboard.page import workarounds\n"
        "copies._can_copy_models = copies._can_swap_data = lambda: False\n"
        "# Only Panel 1.9 needs this one, and cannot do without it.\n"
        "workarounds._takes = lambda function, _: getattr(function, '__name__', '') == 'schedule_write_events'\n"
    )
    with serving("--setup", str(tmp_path / "other_versions.py")) as server:
        moves(tab.open(server.url))
        assert tab.data("map", 0).any()
        assert server.faults() == []
