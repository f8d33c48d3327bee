"""Seeded random TMDPs that use every feature, with all their times on a grid."""

import math
import random
from collections import Counter

from solver import Absolute, Discrete, Model, Outcome, Piecewise, Relative

INF = math.inf


class RandomModel:
    """`features` counts what was drawn. No move that can take no time pays, so no such cycle does.

    A crowded one has many states and actions, and mostly the plain moves that the solver tries to skip.
    """

    def __init__(self, seed, crowded=False):
        self.fancy = 0.1 if crowded else 1.0
        self.draw, self.features = random.Random(seed), Counter()
        draw = self.draw
        self.step, self.ticks = draw.choice([1.0, 0.25, 0.1, 1 / 3]), draw.randint(6, 20)
        self.start = draw.choice([-7.3, 2.0, 1000.1]) if self.maybe("shifted horizon", 0.6) else 0.0
        self.hasty = draw.random() < 0.35
        overtime = -INF if self.maybe("infinite overtime", 0.3) else draw.choice([0.0, -3.0, 1.5])
        self.features["finite overtime"] += overtime not in (0, -INF)
        self.model = Model(self.start, self.time(self.ticks), overtime=overtime)

        states = range(draw.randint(8, 20) if crowded else draw.randint(1, 5))
        for state in states:
            self.model.add_state(state, dawdle_rate=self.rate())
        for terminal in ("goal", "other goal")[: draw.randint(overtime == -INF, 2)]:
            self.features["terminal"] += 1
            self.model.add_terminal(terminal, reward=self.reward(self.start))
        for state in states:
            for action in "abcdefghij"[: 10 if crowded else draw.choice([0, 1, 2, 2, 3, 3])]:
                self.model.add_action(state, action, *self.outcomes(state))

    def maybe(self, feature, chance):
        happens = self.draw.random() < chance
        self.features[feature] += happens
        return happens

    def time(self, tick):
        return self.start + tick * self.step

    def some_ticks(self, most, past_end=0):
        return sorted(self.draw.sample(range(self.ticks + 1 + past_end), self.draw.randint(1, most)))

    def number(self):
        """Whole numbers make ties."""
        return self.draw.choice([self.draw.randint(-3, 3), self.draw.uniform(-3, 3)])

    def rate(self):
        if self.maybe("no dawdling", 0.25):
            return None
        if self.draw.random() < 0.3:
            return 0.0
        changes = [self.time(tick) for tick in self.some_ticks(3)]
        rates = [self.number() / (4 * self.step) for _ in range(len(changes) + 1)]
        self.features["negative K"] += min(rates) < 0
        return Piecewise.steps(changes, rates)

    def reward(self, origin, pays=True):
        def number():
            return self.number() if pays else -abs(self.number())

        ticks = self.some_ticks(4, past_end=3)
        forbidden = [self.maybe("minus infinity", 0.06) for _ in range(len(ticks) + 1)]
        points = []
        for k, tick in enumerate(ticks):
            left = number()
            right = number() if self.maybe("jump", 0.4) else left
            left, right = -INF if forbidden[k] else left, -INF if forbidden[k + 1] else right
            at = number() if self.maybe("spike", 0.15) else self.draw.choice([left, right])
            points += [(origin + tick * self.step, value) for value in (left, at, right)]
        return Piecewise.through(points)

    def shares(self, count, least=0):
        weights = [self.draw.randint(least, 3) for _ in range(count)]
        weights[self.draw.randrange(count)] += 1
        return [weight / sum(weights) for weight in weights]

    def spread(self, values):
        chosen = self.draw.sample(values, min(len(values), self.draw.randint(1, 3)))
        return Discrete(zip(chosen, self.shares(len(chosen), least=1), strict=True))

    def outcomes(self, state):
        count = self.draw.choice([1, 1, 2, 3])
        if count == 1 or not self.maybe("step likelihood", 0.7):
            return [self.outcome(state, share, self.ticks) for share in self.shares(count)]
        ticks = self.some_ticks(3)
        side = "left" if self.maybe("likelihood jumps left", 0.5) else "right"
        self.features["likelihood jumps right"] += side == "right"
        outcomes = []
        for shares in zip(*(self.shares(count) for _ in range(len(ticks) + 1)), strict=True):
            last = max((tick for tick, p in zip([*ticks, self.ticks], shares, strict=True) if p), default=0)
            outcomes.append(
                self.outcome(state, Piecewise.steps([*map(self.time, ticks)], shares, side), last)
            )
        return outcomes

    def outcome(self, state, likelihood, last_start):
        draw = self.draw
        destination = draw.choice(list(self.model.states))
        self.features["cycle"] += destination == state
        instant = self.hasty and self.maybe("zero time", 0.5)
        durations = [tick * self.step for tick in range(not instant, draw.choice([1, 3]) if instant else 6)]
        if self.maybe("ABS", 0.2 * self.fancy):
            time = Absolute(self.spread([self.time(last_start) + duration for duration in durations]))
        elif self.maybe("several steps", 0.25):
            time = Relative(*(self.spread(durations) for _ in range(draw.randint(2, 3))))
        else:
            self.features["REL"] += 1
            time = Relative(self.spread(durations))
        rewards = {}
        for name, origin in (("start", self.start), ("arrival", self.start), ("duration", 0.0)):
            if self.maybe(f"{name} reward", 0.25 * self.fancy):
                constant = -abs(self.number()) if instant else self.number()
                rewards[f"{name}_reward"] = draw.choice([constant, *[self.reward(origin, not instant)] * 3])
        return Outcome(destination, time, likelihood=likelihood, **rewards)
