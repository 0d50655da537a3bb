"""The reference simulation: one SimPy process per user, one timeout per demand, no shortcuts.

It reads a scenario's keys for itself, and shares no code with relgrow. It knows explicit triggers,
sizes without operations, and every key of [fixing].
"""

import math
import random
from collections import Counter

import simpy

NEVER = math.inf
# Vendors act this long after an instant, so that all of its demands see the same software.
LATER = 1e-7


def by_name(value, name, default):
    return value.get(name, default) if isinstance(value, dict) else value


class History:
    def __init__(self, keys, rng):
        self.keys, self.rng, self.env = keys, rng, simpy.Environment()
        self.fixing = keys.get("fixing", {})
        self.products = keys.get("products", ["product"])
        self.faults = {fault["name"]: fault for fault in keys["faults"]}
        self.sizes = {name: self.draw(f.get("size", 0)) for name, f in self.faults.items()}
        self.reported, self.reporter, self.fixed = {}, {}, {}
        self.failures, self.masked, self.failed_attempts = Counter(), Counter(), Counter()
        self.inbox, self.tickets = [], {}
        self.busy = Counter()
        for user in keys["users"]:
            counts = [(0, user.get("count", 1)), *user.get("growth", [])]
            for member in range(max(count for _, count in counts)):
                joins = min(time for time, count in counts if count > member)
                leaves = [time for time, count in counts if count <= member and time > joins]
                self.env.process(self.user(user, joins, min(leaves, default=NEVER)))
        self.env.run(until=keys["horizon"] + 10 * LATER)

    def draw(self, value):
        if not isinstance(value, dict):
            return value
        if value["distribution"] == "uniform":
            return self.rng.uniform(value["low"], value["high"])
        assert value["distribution"] == "exponential"
        return self.rng.expovariate(1 / value["mean"])

    def demand_times(self, user, joins, leaves):
        """Step through the user's stretches of constant rate, using up one gap after another."""
        time = max(user.get("start", 0), joins)
        end = min(user.get("end", NEVER), leaves, self.keys["horizon"])
        poisson = self.keys.get("arrivals") == "poisson"
        gap = self.rng.expovariate(1) if poisson else 1
        stops = [c["at"] for c in user.get("changes", []) if time < c["at"] < end]
        for stop in [*stops, end]:
            habits = self.habits(user, time)
            rate = habits["demand_rate"]
            while rate and round(time + gap / rate, 9) <= stop:
                time += gap / rate
                yield round(time, 9), habits
                gap = self.rng.expovariate(1) if poisson else 1
            gap -= rate * (stop - time)
            time = stop

    def habits(self, user, time):
        habits = {"trigger": {}, "report": 1} | user
        for change in user.get("changes", []):
            if change["at"] <= time:
                habits |= change | {"trigger": habits["trigger"] | change.get("trigger", {})}
        return habits

    def q(self, habits, fault):
        return habits["trigger"].get(fault, self.sizes[fault])

    def failing(self, user, fault, time, after_fixes=False):
        """The user's products that fail on `fault` at `time`."""
        failing = []
        for product in user.get("runs", self.products):
            done = min(self.fixed.get((product, fault, who), NEVER) for who in (None, user["name"]))
            if "release_every" in self.fixing and done < NEVER:
                every = self.fixing["release_every"]
                done = math.ceil(round(done / every, 9)) * every
            done = round(done + user.get("upgrade_lag", 0), 9)
            there = done > time if after_fixes else done >= time
            if there and product in self.faults[fault].get("products", self.products):
                failing.append(product)
        return failing

    def is_down(self, user, failing):
        return len(user.get("runs", self.products)) - len(failing) < user.get("needs", 1)

    def pfd(self, user, time):
        return sum(
            self.q(self.habits(user, time), fault)
            for fault in self.faults
            if self.is_down(user, self.failing(user, fault, time, after_fixes=True))
        )

    def user(self, user, joins, leaves):
        sightings = Counter()
        for time, habits in self.demand_times(user, joins, leaves):
            yield self.env.timeout(max(time - self.env.now, 0))
            spot = self.rng.random()
            for fault in self.faults:
                spot -= self.q(habits, fault)
                if spot < 0:
                    break
            if spot >= 0 or not (failing := self.failing(user, fault, time)):
                continue
            (self.failures if self.is_down(user, failing) else self.masked)[user["name"]] += 1
            chance = by_name(habits["report"], fault, 1)
            chance *= user.get("report_trend", 1) ** sightings[fault]
            sightings[fault] += 1
            if self.rng.random() < chance:
                if not self.inbox:
                    self.env.process(self.read_inbox(time))
                self.inbox.append((fault, user["name"], failing))

    def read_inbox(self, time):
        yield self.env.timeout(LATER)
        reports, self.inbox = self.inbox, []
        self.rng.shuffle(reports)
        faults = list(self.faults)
        self.rng.shuffle(faults)
        for fault, who, failing in sorted(reports, key=lambda report: faults.index(report[0])):
            for product in failing:
                copy = product, fault
                self.reported.setdefault(copy, time)
                self.reporter.setdefault(copy, who)
                settled = (*copy, None) in self.fixed or (*copy, who) in self.fixed
                if copy in self.tickets:
                    self.tickets[copy]["reports"] += 1
                elif not settled and self.failed_attempts[copy] < self.fixing.get("attempts", 1):
                    severity = self.faults[fault].get("severity", 1)
                    self.tickets[copy] = {"who": who, "reports": 1, "severity": severity}
        self.hand_out(time)

    def hand_out(self, time):
        order = self.fixing.get("order", "arrival")
        for copy, ticket in sorted(self.tickets.items(), key=lambda item: -item[1].get(order, 0)):
            people = by_name(self.fixing.get("fixers", NEVER), copy[0], NEVER)
            if "started" not in ticket and self.busy[copy[0]] < people:
                ticket["started"] = time
                self.busy[copy[0]] += 1
                self.env.process(
                    self.work(copy, round(time + self.draw(self.fixing.get("delay", 0)), 9))
                )

    def work(self, copy, end):
        yield self.env.timeout(max(end + 2 * LATER - self.env.now, 0))
        ticket = self.tickets.pop(copy)
        self.busy[copy[0]] -= 1
        if self.rng.random() < by_name(self.faults[copy[1]].get("fix", 1), copy[0], 1):
            local = self.rng.random() < self.fixing.get("local", 0)
            self.fixed[*copy, ticket["who"] if local else None] = end
        else:
            self.failed_attempts[copy] += 1
        self.hand_out(end)


def histories(keys, count, seed):
    rng = random.Random(seed)
    return [History(keys, rng) for _ in range(count)]
