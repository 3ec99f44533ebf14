"""xdist's workers and its controller loop, on a made-up clock."""

import heapq
import json
from types import SimpleNamespace


class Node:
    """It starts a test only when it has the next one, or has been shut down."""

    def __init__(self, name):
        self.gateway, self.shutting_down = SimpleNamespace(id=name), False
        self.tests, self.running = [], False

    def send_runtest_some(self, tests):
        assert not self.shutting_down
        self.tests += tests

    def shutdown(self):
        self.shutting_down = True


def simulate(make, folder, ids, marks, seconds, workers, capacities, crashes=()):
    """Run a scheduler to its end. Returns (test, worker, start, end) for each test that began."""
    config = SimpleNamespace(getvalue=lambda _: ["popen"] * workers, option=SimpleNamespace())
    scheduler, now, log, ends, nodes = make(config), 0.0, [], [], []
    scheduler.clock = lambda: now

    def hire():
        nodes.append(node := Node(f"gw{len(nodes)}"))
        (folder / f"{node.gateway.id}.json").write_text(json.dumps(marks))
        scheduler.add_node(node)
        scheduler.add_node_collection(node, ids, [(ties or [None])[0] for _, ties in marks])
        if scheduler.collection_is_completed:
            scheduler.schedule()

    def fits(test):
        held = [marks[node.tests[0]][0] for node in nodes if node.running]
        needs = marks[test][0].items()
        return all(u + sum(h.get(k, 0) for h in held) <= capacities.get(k, 1) for k, u in needs)

    for _ in range(workers):
        hire()
    waiting = []
    while True:
        for node in scheduler.nodes if scheduler.tests_finished else ():
            node.shutdown()
        for node in nodes:
            if (
                len(node.tests) > 1 - node.shutting_down
                and not node.running
                and node not in waiting
            ):
                waiting.append(node)
        for node in waiting.copy():
            if fits(test := node.tests[0]):
                waiting.remove(node)
                node.running = True
                log.append((test, node.gateway.id, now, now + seconds[test]))
                heapq.heappush(ends, (now + seconds[test], nodes.index(node)))
        if not ends:
            assert scheduler.tests_finished and not any(node.tests for node in nodes), "it stalled"
            return log
        now, number = heapq.heappop(ends)
        node = nodes[number]
        node.running, test = False, node.tests.pop(0)
        if test in crashes:
            node.tests, node.shutting_down = [], True
            assert scheduler.remove_node(node) == ids[test]
            hire()
        else:
            scheduler.mark_test_complete(node, test, seconds[test])
