"""The participants and their progress, all of which can be rebuilt from the log."""

import hashlib
import re
import secrets
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from harvestgrid.extensions.workshop.design import Case, WorkshopDesign
from harvestgrid.extensions.workshop.log import (
    Decided,
    Event,
    Joined,
    Log,
    Moved,
    Opened,
    Stage,
    read_log,
)
from harvestgrid.extensions.workshop.projection import WorkshopProjection
from harvestgrid.extensions.workshop.scoring import score
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.version import __version__

Shown = Literal["all", "half", "none"]
MOST_PARTICIPANTS = 1000
ROUTE = ("stock", "status", "samples", "catch-curve", "per-recruit", "risk", "manage")
# No 0, 1, I or O, which are mistaken for each other. Twelve of these hold 60 bits.
_LETTERS = "23456789ABCDEFGHJKLMNPQRSTUVWXYZ"
_CODE = re.compile(f"[{_LETTERS}]{{4}}(-[{_LETTERS}]{{4}}){{2}}")


def new_code() -> str:
    """Generate a participant's secret code, which is short enough to copy by hand."""
    return "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(3))


def tidy_code(typed: str) -> str:
    """Normalise the letter case, spaces and dashes of a typed code."""
    return "-".join(re.findall(".{1,4}", re.sub(r"[\W_]", "", typed.upper())))


def _hashed(code: str) -> str:
    return hashlib.sha256(code.encode()).hexdigest()


class Turn(NamedTuple):
    """One practice run or scenario of a participant."""

    stage: Stage
    trial: int

    def __str__(self) -> str:
        return f"{self.stage}-{self.trial}"


@dataclass(frozen=True)
class Participant:
    """An immutable snapshot of a participant, so that a page never mixes two states."""

    joined: Joined
    turn: Turn
    began: datetime
    reached: str = ROUTE[0]
    decisions: Mapping[Turn, Decided] = field(default_factory=dict)

    @property
    def route(self) -> tuple[str, ...]:
        """The screens up to the decision, in the order in which they must be seen."""
        return tuple(each for each in ROUTE if each != "risk" or self.joined.risk_screen)

    @property
    def decision(self) -> Decided | None:
        """The decision made in this turn, if there is one."""
        return self.decisions.get(self.turn)

    @property
    def finished(self) -> bool:
        """Whether the participant has completed every scenario."""
        return self.turn.stage == "scenario" and self.turn.trial > len(self.joined.order)

    @property
    def open_screens(self) -> tuple[str, ...]:
        """The screens that the participant may view. The last is the furthest reached."""
        if self.decision:
            return (*self.route[:-1], "result")
        return self.route[: self.route.index(self.reached) + 1]


class Participants:
    """The participants of one workshop.

    Each change is checked against the participant's turn, so a form sent twice counts once.
    """

    def __init__(
        self, design: WorkshopDesign, folder: Path, risk: Shown = "all", uncertainty: Shown = "none"
    ) -> None:
        self.design, self._risk, self._uncertainty = design, risk, uncertainty
        self._fingerprint, self.name = design.fingerprint, secrets.token_hex(4)
        self._participants: dict[str, Participant] = {}
        self._by_code: dict[str, str] = {}
        self._changing, self.log = threading.Lock(), Log(folder)
        try:
            events, self.warnings = read_log(self.log.file)
            for event in events:
                self._apply(event)
            self._record(Opened(room=self.name, design=self._fingerprint, version=__version__))
        except BaseException:
            self.log.close()
            raise

    def __len__(self) -> int:
        return len(self._participants)

    def _apply(self, event: Event) -> None:
        if isinstance(event, Opened | Decided) and event.design != self._fingerprint:
            raise InputError(
                f"{self.log.file} was begun with other scenarios, bounds or --catch-curve: "
                "use those again, or give a new --log folder"
            )
        if isinstance(event, Opened):
            self.name = event.room
        elif isinstance(event, Joined):
            first = Turn("practice" if self.design.practice else "scenario", 1)
            self._participants[event.participant] = Participant(event, first, event.time)
            self._by_code[event.code_hash] = event.participant
        elif who := self._participants.get(event.participant):
            turn = Turn(event.stage, event.trial)
            if turn != who.turn:
                who = replace(who, turn=turn, began=event.time)
            if isinstance(event, Moved):
                who = replace(who, reached=event.screen)
            else:
                who = replace(who, decisions={turn: event, **who.decisions})
            self._participants[event.participant] = who

    def _record(self, event: Event) -> None:
        self.log.append(event)
        self._apply(event)

    def find(self, code: str) -> Participant | None:
        """Return the participant who has this code, if any."""
        return self._participants.get(self._by_code.get(_hashed(code), ""))

    def join(self, name: str, code: str) -> str | None:
        """Add a participant and return their code, or return None if the workshop is full.

        The code that the form offered is used if it is valid and not taken.
        """
        with self._changing:
            known = self.find(code)
            if known and known.joined.name == name:
                return code
            if len(self) >= MOST_PARTICIPANTS:
                return None
            if known or not _CODE.fullmatch(code):
                code = new_code()
            digest, number = _hashed(code), len(self)
            seed, cases = int(digest[:8], 16), range(len(self.design.cases))
            order = np.argsort(Streams(seed, range(1)).uniform("order", steps=cases)[0])
            # Where both are shown to half, four arrivals in a row get the four versions.
            second = number // 2 if self._risk == "half" else number
            self._record(
                Joined(
                    participant=f"p{digest[:10]}",
                    name=name,
                    code_hash=digest,
                    seed=seed,
                    order=tuple(order.tolist()),
                    risk_screen=_gets(self._risk, number),
                    uncertainty=_gets(self._uncertainty, second),
                )
            )
            return code

    def setting(self, who: Participant) -> tuple[Case, int, int]:
        """Return this turn's scenario, seed and replicate.

        Each participant has their own random draws. If everyone saw one sample, a test of
        recruitment variability would only be a test of that sample.
        """
        if who.turn.stage == "practice":
            case = self.design.every_case[-1]
            return case, case.seed, 0
        number = who.joined.order[who.turn.trial - 1]
        return self.design.cases[number], who.joined.seed, number

    def projection(self, who: Participant) -> WorkshopProjection:
        """Simulate this turn's scenario, including the projection if the decision is made."""
        case, seed, replicate = self.setting(who)
        controls = who.decision.controls if who.decision else None
        return case.projector.project(case.scenario, seed, replicate, controls)

    def _unchanged(self, who: Participant) -> bool:
        return self._participants[who.joined.participant] is who

    def _move(self, who: Participant, turn: Turn, screen: str) -> None:
        with self._changing:
            if self._unchanged(who):
                self._record(
                    Moved(participant=who.joined.participant, screen=screen, **turn._asdict())
                )

    def pass_screen(self, who: Participant, screen: str) -> None:
        """Open the next screen, if this one is the furthest that the participant has reached."""
        if screen == who.open_screens[-1] and screen in who.route[:-1]:
            self._move(who, who.turn, who.route[who.route.index(screen) + 1])

    def go_on(self, who: Participant, practise: bool) -> None:
        """Move from a result to the next scenario, or to another practice run."""
        stage, trial = who.turn
        if who.decision and stage == "practice" and practise:
            self._move(who, Turn(stage, trial + 1), ROUTE[-1])
        elif who.decision:
            self._move(who, Turn("scenario", trial + 1 if stage == "scenario" else 1), ROUTE[0])

    def decide(self, who: Participant, controls: dict[str, float]) -> None:
        """Project a decision and log it. Only the first decision in a turn counts."""
        if who.open_screens[-1] != ROUTE[-1]:
            return
        case, seed, replicate = self.setting(who)
        _, before, outcome = case.projector.project(case.scenario, seed, replicate, controls)
        assert outcome
        found, truth = outcome.after.assessment, outcome.truth
        points, verdict = score(truth["f"][-1], found.target[0], found.limit[0])
        results = {
            "f_target": found.target[0],
            "f_limit": found.limit[0],
            "estimated_f_before": before.assessment.f[0],
            "estimated_f_after": found.f[0],
        }
        for name in ("f", "ssb_ratio", "landed_fish"):
            results[f"{name}_before"] = truth[name][case.scenario.years.history - 1]
            results[f"{name}_after"] = truth[name][-1]
        decision = Decided(
            **who.joined.model_dump(include={"participant", "name", "risk_screen", "uncertainty"}),
            **who.turn._asdict(),
            design=self._fingerprint,
            levels=case.levels,
            seed=seed,
            replicate=replicate,
            seconds=round((datetime.now(UTC) - who.began).total_seconds(), 1),
            bounds=dict(case.species.bounds.items()),
            start=case.start,
            controls=controls,
            results=results,
            score=points,
            verdict=verdict,
        )
        with self._changing:
            if self._unchanged(who):
                self._record(decision)


def _gets(shown: Shown, number: int) -> bool:
    return shown == "all" or (shown == "half" and number % 2 == 0)
