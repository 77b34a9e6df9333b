"""Generations: the only way in which an estimate ever rises.

Within a generation estimates fall and a "no" holds for ever. A new one floods across all links as
a marker, and what a neighbour sent before its marker is ignored. It begins either from scratch,
which is always safe, or from a plan. A party that cannot follow a plan starts the next generation
from scratch, so every race costs time and none costs exactness.

A restart also begins one from scratch. The restarted party cannot know whether its files gained
edges that the others' estimates do not allow for, as they do after a restore from a backup.
"""

from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.search.pairwise.plan import Plan
from fedkcore.protocol.state import State
from fedkcore.protocol.wire.messages import Generation, Hello

FIRST = Generation(0)


class Generations:
    def __init__(self, state: State, forest: Forest) -> None:
        self.current = FIRST
        self._last_from_scratch = 0
        self._state = state
        self._forest = forest

    def on_hello(self, link: Link, hello: Hello) -> None:
        restarted = link.incarnation != hello.incarnation
        before, link.incarnation = link.generation, hello.incarnation
        self.on_marker(link, hello.generation)
        if restarted and before is not None and before.number >= self._last_from_scratch:
            self.start_from_scratch()

    def on_marker(self, link: Link, theirs: Generation) -> None:
        number = self.current.number
        if theirs.number > number:
            self._follow(theirs)
        elif theirs.number == number and theirs != self.current:
            self.start_from_scratch()
        # Sharing our own object lets every probe and answer be checked by identity.
        link.generation = self.current if theirs == self.current else theirs

    def _follow(self, theirs: Generation) -> None:
        # A party that has never searched holds nothing that a plan would have to mend.
        if theirs.plan is None or not self._forest.ever_joined:
            self._enter(theirs, None)
        elif theirs.number == self.current.number + 1 and (
            plan := self._forest.take_plan(theirs.plan)
        ):
            self._enter(theirs, plan)
        else:
            self._enter(Generation(theirs.number + 1), None)

    def start_from_scratch(self) -> None:
        self._enter(Generation(self.current.number + 1), None)

    def start_from_plan(self, tree: bytes, plan: Plan) -> None:
        self._enter(Generation(self.current.number + 1, tree), plan)

    def _enter(self, generation: Generation, plan: Plan | None) -> None:
        state = self._state
        self.current = generation
        state.activity += 1
        for link in state.links.values():
            link.send(generation)
        if plan is not None:
            new = state.agreement.activate(plan.edges)
            state.search.lift(list(plan.own), list(plan.far), new)
        else:
            self._last_from_scratch = generation.number
            state.agreement.activate()
            state.search.restart()
            state.search.awake = bool(self._forest.members)
