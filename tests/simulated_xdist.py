"""xdist's workers and its controller loop, on a made-up clock."""

import heapq
from dataclasses import dataclass, field
from types import SimpleNamespace

from xdist import scheduler as xdist
from xdist.remote import Producer

from resched.testing.scheduler import Scheduler

QUIET = Producer("simulated", enabled=False)


class Node:
    """It starts a test only when it has the next one, or has been shut down."""

    def __init__(self, name):
        self.gateway, self.shutting_down = SimpleNamespace(id=name), False
        self.tests, self.running, self.fixtures, self.messages = [], None, set(), 0

    def send_runtest_some(self, tests):
        assert not self.shutting_down
        self.tests += tests
        self.messages += 1

    def shutdown(self):
        self.shutting_down = True


@dataclass
class MadeUp:
    """A suite, as it truly is. A worker pays for a fixture the first time that it needs it."""

    traits: list
    seconds: list
    workers: int
    costs: dict = field(default_factory=dict)
    capacities: dict = field(default_factory=dict)

    @property
    def ids(self):
        return [f"t.py::t{i}" for i in range(len(self.seconds))]

    def config(self, dist, order=None):
        option = SimpleNamespace(
            dist=dist, resched_order=order, maxschedchunk=None, loadscopereorder=True
        )
        tx = ["popen"] * self.workers
        return SimpleNamespace(getvalue=lambda _: tx, getoption=vars(option).get, option=option)

    def ours(self, timings, costs, order=None, **mishaps):
        """`timings` has the seconds of the first so many tests."""
        known, config = dict(zip(self.ids, timings)), self.config("load", order)
        scheduler = Scheduler(config, QUIET, lambda: self.traits, known, costs, self.capacities)
        return self.simulate(scheduler, [None] * len(self.traits), **mishaps)

    def theirs(self):
        """The default mode, or `loadgroup` with a group for each tie or lock."""
        groups = [next(iter([*traits.ties, *traits.needs]), None) for traits in self.traits]
        kind = xdist.LoadGroupScheduling if any(groups) else xdist.LoadScheduling
        return self.simulate(kind(self.config("load"), QUIET), groups)

    def simulate(self, scheduler, groups, crashes=(), rerun=False):
        """Run a scheduler to its end. Returns (test, worker, start, end) for each test that began."""
        now, log, ends, waiting, crashes, ids = 0.0, [], [], [], set(crashes), self.ids
        scheduler.clock, self.nodes = lambda: now, []

        def hire():
            self.nodes.append(node := Node(f"gw{len(self.nodes)}"))
            scheduler.add_node(node)
            scheduler.add_node_collection(node, ids, groups)
            if scheduler.collection_is_completed:
                scheduler.schedule()

        def fits(test):
            held = [self.traits[n.tests[0]].needs for n in self.nodes if n.running is not None]
            return all(
                units + sum(h.get(name, 0) for h in held) <= self.capacities.get(name, 1)
                for name, units in self.traits[test].needs.items()
            )

        for _ in range(self.workers):
            hire()
        while True:
            for node in scheduler.nodes if scheduler.tests_finished else ():
                node.shutdown()
            idle = (node for node in self.nodes if node.running is None and node not in waiting)
            waiting += [node for node in idle if len(node.tests) > 1 - node.shutting_down]
            for node in waiting.copy():
                if fits(test := node.tests[0]):
                    waiting.remove(node)
                    new = {*self.traits[test].fixtures} - node.fixtures
                    node.running = {key: self.costs[key] for key in new}
                    node.fixtures |= new
                    end = now + self.seconds[test] + sum(node.running.values())
                    log.append((test, node.gateway.id, now, end))
                    heapq.heappush(ends, (end, self.nodes.index(node), end - now))
            if not ends:
                assert scheduler.tests_finished and not any(n.tests for n in self.nodes), (
                    "it stalled"
                )
                return log
            now, number, seconds = heapq.heappop(ends)
            node = self.nodes[number]
            paid, node.running, test = node.running, None, node.tests.pop(0)
            if test in crashes:
                crashes.remove(test)
                node.tests, node.shutting_down = [], True
                assert scheduler.remove_node(node) == ids[test]
                if rerun:
                    scheduler.mark_test_pending(ids[test])
                hire()
                continue
            if isinstance(scheduler, Scheduler):
                scheduler.meet(test, self.seconds[test], paid)
            scheduler.mark_test_complete(node, test, seconds)
