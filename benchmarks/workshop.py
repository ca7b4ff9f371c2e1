"""The wait for a projection: from sending a decision to having its result page, charts and all."""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import psutil
from measuring import hardware

ROOM = 24
DECISION = {"bag_limit": 5, "closed_months": 4, "closed_area": 20}


class Player:
    """A scripted participant."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
        self._open(f"{address}join", {"name": "scripted"})

    def _open(self, url: str, form: dict[str, object] | None = None) -> float:
        started = time.perf_counter()
        with self._browser.open(url, form and urlencode(form).encode()) as answer:
            self._url, self._page = answer.url, answer.read().decode()
        return time.perf_counter() - started

    def send(self, **typed: object) -> float:
        """Submit the page's form, and return the seconds until the next page arrives."""
        form = dict(re.findall(r'name="(\w+)"[^>]* value="(.*?)"', self._page))
        return self._open(self._url, form | typed)

    def read_assessment(self) -> list[float]:
        """Return the seconds for each screen."""
        waits = []
        while not self._url.endswith("manage"):
            waits.append(self.send())
        return waits

    def decide(self) -> float:
        """Return the seconds for the projection."""
        seconds = self.send(**DECISION)
        assert self._url.endswith("result")
        return seconds

    def research(self, query: dict[str, object]) -> float:
        """Return the seconds for a projection of edited inputs."""
        seconds = self._open(f"{self._address}research/5/result?{urlencode(query)}")
        assert 'id="score"' in self._page
        return seconds


def _spread(waits: list[float]) -> str:
    return f"median {statistics.median(waits):.2f} s, longest {max(waits):.2f} s"


def _measure(address: str, server: psutil.Process) -> None:
    def cpu() -> float:
        return sum(server.cpu_times()[:2])

    print(f"start: {cpu():.1f} CPU s")
    player, screens, waits, used = Player(address), [], [], []
    for _ in range(13):
        screens += player.read_assessment()
        before = cpu()
        waits.append(player.decide())
        used.append(cpu() - before)
        player.send()
    print(f"other screens: {_spread(screens)}")
    print(f"projections: first {waits[0]:.2f} s, {_spread(waits)}; in CPU time {_spread(used)}")
    edited = {"fishery.f": 0.12, "years.projection": 40, "quota": 1000}
    largest = {"years.history": 200, "years.projection": 200, "stock.ages.last": 120}
    largest |= {"stock.lengths.interval": 5.2, "fishery.f": 0.05}
    for name, query in (("40 years with a quota", edited), ("largest inputs", edited | largest)):
        before, seconds = cpu(), player.research(query)
        print(f"research mode, {name}: {seconds:.2f} s, {cpu() - before:.2f} CPU s")
    room = [Player(address) for _ in range(ROOM)]
    for each in room:
        each.read_assessment()
    before = cpu()
    with ThreadPoolExecutor(ROOM) as pool:
        waits = list(pool.map(Player.decide, room))
    print(f"{ROOM} projections at one instant: {_spread(waits)}; {cpu() - before:.1f} CPU s in all")


def main() -> None:
    print(hardware())
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "harvestgrid", "workshop", "--port", "0", "--log", folder]
        with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                found = (re.search(r"http://\S+/", line) for line in server.stdout)
                _measure(next(filter(None, found))[0], server)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
