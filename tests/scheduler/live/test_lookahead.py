"""The look-ahead prunes its search, and must find what trying everything does."""

import random
from datetime import timedelta

from scheduler.answers import lookahead
from scheduler.answers.live.ceiling import Ceiling
from scheduler.operations.desk import Desk
from scheduler.operations.observatory import Observatory
from tests.scheduler.programmes import instant


def test_pruning_changes_no_answer(dome, monkeypatch):
    dice, names = random.Random(0), [f"T{n}" for n in range(30)]
    exposures = ("300", "900", "1800", "1800")
    rows = [f"{name},{dice.uniform(60, 280)},{dice.uniform(-20, 70)},{dice.randint(1, 4)}" for name in names]
    dome.solve(*(f"{row},{dice.choice(exposures)},," for row in rows))
    questions = [
        (instant("20:00") + timedelta(hours=dice.uniform(0, 10)), {dice.choice(["on", "after"]): name})
        for name in dice.choices(names, k=300)
    ]
    with Observatory(dome.config) as observatory:
        desk = Desk(observatory)
        pruned = [desk.next(at, **state) for at, state in questions]
        monkeypatch.setattr(Ceiling, "at_most", lambda *_: float("inf"))
        monkeypatch.setattr(lookahead, "_could_end_by", lambda *_: True)
        assert [desk.next(at, **state) for at, state in questions] == pruned
    assert sum(answer.stale for answer in pruned) > 100
