"""The reference simulation: one SimPy process per user, one timeout per demand, no shortcuts.

It reads a scenario's keys for itself, and shares no code with relgrow. It knows explicit triggers,
sizes without operations, faults that appear or are reported already, and every key of [fixing].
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
        self.faults, self.sizes, self.appeared, self.brought_by_fix = {}, {}, {}, set()
        for fault in keys["faults"]:
            count = fault.get("count", 1)
            names = (
                [f"{fault['name']}[{n + 1}]" for n in range(count)]
                if count > 1
                else [fault["name"]]
            )
            for name in names:
                self.add(
                    name, fault | {"like": name, "peers": names}, self.draw(fault.get("appears", 0))
                )
        self.given = list(self.faults)
        self.changing = "regression" in self.fixing or any(self.appeared.values())
        self.reported, self.reporter, self.fixed = {}, {}, {}
        self.failures, self.masked, self.failed_attempts = Counter(), Counter(), Counter()
        self.inbox, self.tickets = [], {}
        self.busy, self.log = Counter(), []
        self.open_backlog()
        for user in keys["users"]:
            counts = [(0, user.get("count", 1)), *user.get("growth", [])]
            for member in range(max(count for _, count in counts)):
                joins = min(time for time, count in counts if count > member)
                leaves = [time for time, count in counts if count <= member and time > joins]
                self.env.process(self.user(user, joins, min(leaves, default=NEVER)))
        self.env.run(until=keys["horizon"] + 10 * LATER)

    def add(self, name, fault, time):
        self.faults[name], self.appeared[name] = fault, time
        self.sizes[name] = self.draw(fault.get("size", 0))

    def open_backlog(self):
        known = []
        for name, fault in self.faults.items():
            if (since := fault.get("reported")) is not None:
                known.append(
                    (since[fault["peers"].index(name)] if isinstance(since, list) else since, name)
                )
        for since, name in sorted(known, key=lambda entry: entry[0]):
            for product in self.faults[name].get("products", self.products):
                self.reported[product, name] = since
                under_way = by_name(self.fixing.get("fixers", NEVER), product, NEVER) == NEVER
                self.open_ticket((product, name), None, since, age=-since * under_way)
        self.hand_out(0)

    def open_ticket(self, copy, who, time, age=0):
        """Whole delays are drawn until one fits the age. If none does, the bug is overdue."""
        keys = self.fixing | self.faults[copy[1]]
        for _ in range(300):
            stays = "stays_open" in keys and self.rng.random() < keys["stays_open"]
            delay = NEVER if stays else self.draw(keys.get("delay", 0))
            if delay > age or not age:
                break
        ticket = {"who": who, "reports": 1, "severity": keys.get("severity", 1), "copy": copy}
        self.tickets[copy] = ticket | {"work": max(delay - age, 0), "opened": time, "ended": NEVER}
        self.log.append(self.tickets[copy])

    def draw(self, value):
        if isinstance(value, list):
            return self.rng.choice(value)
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
        like = self.faults[fault]["like"]
        return habits["trigger"].get(like, self.sizes[fault])

    def installed(self, user, done):
        if done == NEVER:
            return NEVER
        if "release_every" in self.fixing:
            every = self.fixing["release_every"]
            done = max(math.ceil(round(done / every, 9)), 1) * every
        return round(done + user.get("upgrade_lag", 0), 9)

    def failing(self, user, fault, time, after_fixes=False):
        """The user's products that fail on `fault` at `time`."""
        failing, since = [], self.appeared[fault]
        if fault in self.brought_by_fix:
            since = self.installed(user, since)
        if since > time or (since == time and not after_fixes):
            return []
        for product in user.get("runs", self.products):
            for_all = self.fixed.get((product, fault, None), NEVER)
            for_user = self.fixed.get((product, fault, user["name"]), NEVER)
            done = self.installed(user, min(for_all, for_user))
            there = done > time if after_fixes else done >= time
            if there and product in self.faults[fault].get("products", self.products):
                failing.append(product)
        return failing

    def is_down(self, user, failing):
        return len(user.get("runs", self.products)) - len(failing) < user.get("needs", 1)

    def pfd(self, user, time):
        habits = self.habits(user, time)
        return sum(
            self.q(habits, fault)
            for fault in self.faults
            if self.is_down(user, self.failing(user, fault, time, after_fixes=True))
        )

    def user(self, user, joins, leaves):
        sightings = Counter()
        for time, habits in self.demand_times(user, joins, leaves):
            yield self.env.timeout(max(time - self.env.now, 0))
            spot = self.rng.random()
            for fault in self.faults:
                if not self.changing or self.failing(user, fault, time):
                    spot -= self.q(habits, fault)
                if spot < 0:
                    break
            if spot >= 0 or not (failing := self.failing(user, fault, time)):
                continue
            (self.failures if self.is_down(user, failing) else self.masked)[user["name"]] += 1
            chance = by_name(habits["report"], self.faults[fault]["like"], 1)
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
                if copy not in self.reported:
                    self.reported[copy], self.reporter[copy] = time, who
                settled = (*copy, None) in self.fixed or (*copy, who) in self.fixed
                if copy in self.tickets:
                    self.tickets[copy]["reports"] += 1
                elif not settled and self.failed_attempts[copy] < self.fixing.get("attempts", 1):
                    self.open_ticket(copy, who, time)
        self.hand_out(time)

    def hand_out(self, time):
        order = self.fixing.get("order", "arrival")
        for copy, ticket in sorted(self.tickets.items(), key=lambda item: -item[1].get(order, 0)):
            people = by_name(self.fixing.get("fixers", NEVER), copy[0], NEVER)
            if "started" not in ticket and ticket["work"] < NEVER and self.busy[copy[0]] < people:
                ticket["started"] = time
                self.busy[copy[0]] += 1
                self.env.process(self.work(copy, round(time + ticket["work"], 9)))

    def work(self, copy, end):
        yield self.env.timeout(max(end + 2 * LATER - self.env.now, 0))
        ticket = self.tickets.pop(copy)
        self.busy[copy[0]] -= 1
        ticket["ended"] = end
        if self.rng.random() < by_name(self.faults[copy[1]].get("fix", 1), copy[0], 1):
            local = ticket["who"] and self.rng.random() < self.fixing.get("local", 0)
            self.fixed[*copy, ticket["who"] if local else None] = end
            if not local and self.rng.random() < self.fixing.get("regression", 0):
                name, fault = f"regression {len(self.faults)}", self.faults[copy[1]]
                own = {"like": self.rng.choice(fault["peers"]), "products": [copy[0]]}
                self.add(name, fault | own, end)
                self.brought_by_fix.add(name)
        else:
            self.failed_attempts[copy] += 1
        self.hand_out(end)


def histories(keys, count, seed):
    rng = random.Random(seed)
    return [History(keys, rng) for _ in range(count)]
