"""Scripted participants of a workshop. They test the app, and stand for no real people."""

import re
import subprocess
from contextlib import contextmanager
from functools import cache
from html import unescape

from support import COMMAND

from harvestgrid.extensions.workshop.design import load_design
from harvestgrid.extensions.workshop.log import Decided, read_log

bundled_design = cache(load_design)
CHOICE = {"bag_limit": "4", "minimum_length": "300", "closed_months": "7", "closed_area": "25"}
"""Within the practice run's bounds, as it is typed."""


def code_of(number):
    """A fixed code, which fixes a participant's order and draws."""
    return f"TEST-CASE-AA{'ABCDEFGH'[number // 8]}{'ABCDEFGH'[number % 8]}"


def decisions_in(folder):
    return [e for e in read_log(folder / "decisions.jsonl").events if isinstance(e, Decided)]


def to_the_decision(room, code):
    while (who := room.find(code)).open_screens[-1] != "manage":
        room.pass_screen(who, who.open_screens[-1])
    return who


def play_through(room, number, policy, name=None):
    """The practice run, then every scenario by policy(case, participant)."""
    code = room.join(name or f"player {number}", code_of(number))
    while not room.find(code).finished:
        who = to_the_decision(room, code)
        case = room.setting(who)[0]
        room.decide(who, case.start | (policy(case, who) if who.turn.stage == "scenario" else {}))
        room.go_on(room.find(code), practise=False)
    return code


def text_of(response):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def error_at(response, name):
    """The message beside a field, or None."""
    found = re.search(
        rf'id="{re.escape(name)}-note">\s*<p class="error">(.*?)</p>', response.text, re.DOTALL
    )
    return found and unescape(found[1])


def values_of(response, term):
    row = re.search(rf'<tr data-term="{term}">(.*?)</tr>', response.text, re.DOTALL)
    return row and re.findall(r'class="value">(.*?)<', row[1])


@contextmanager
def served(folder, *options):
    """The real command on loopback; gives its address."""
    command = [*COMMAND, "workshop", "--port", "0", "--log", str(folder), *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            addresses = (re.search(r"http://127\.0\.0\.1:\d+/", line) for line in server.stdout)
            yield next(filter(None, addresses))[0]
        finally:
            server.kill()
