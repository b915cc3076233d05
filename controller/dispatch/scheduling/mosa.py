"""The micro-opportunistic scheduling algorithm of Akturk and Yilmaz (1996), steps 0 to 9.

The most contended time slot is scheduled first, as a block on temporary vehicles; blocks that come to overlap are
merged. docs/scheduling.md lists where this departs from the paper.
"""

from bisect import bisect
from dataclasses import dataclass
from math import inf

from controller.dispatch.scheduling.blocks import Builder, Strand
from controller.dispatch.scheduling.insertion import completed
from controller.dispatch.scheduling.problem import Problem, Sequences
from controller.dispatch.scheduling.slots import Slot, contenders, most_contended, windows
from controller.dispatch.scheduling.timing import timers


@dataclass(slots=True)
class TaskBlock:
    """A strand for each vehicle, holding the tasks of the slots from `first` to `last`."""

    first: Slot
    last: Slot
    strands: list[Strand]

    def overlaps(self, later: "TaskBlock") -> bool:
        """Returns whether this block ends after the later one begins (step 6)."""
        return max(strand.end for strand in self.strands) > min(strand.begin for strand in later.strands)


class Mosa:
    """The state of one run of the algorithm: the blocks so far, and the tasks still to schedule."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.unscheduled = windows(problem)
        self.blocks: list[TaskBlock] = []  # in order of time
        self._builder = Builder(problem, dict(self.unscheduled))
        self._sorts = timers(problem)  # vehicles with the same timer can take each other's strands

    def iterate(self) -> None:
        """Schedules the most contended slot, and merges the blocks that then overlap (steps 1 to 9)."""
        slot = most_contended(self.unscheduled.values())
        block = TaskBlock(slot, slot, [Strand()] * len(self._problem.starts))
        self._schedule(block, contenders(self.unscheduled, slot))
        index = bisect(self.blocks, slot, key=lambda other: other.first)
        self.blocks.insert(index, block)
        # Step 9: first the earlier side, then the later. A merged block may have grown into its next neighbour.
        while True:
            if index and self.blocks[index - 1].overlaps(self.blocks[index]):
                index -= 1
            elif index + 1 == len(self.blocks) or not self.blocks[index].overlaps(self.blocks[index + 1]):
                return
            self._merge(self.blocks[index], self.blocks.pop(index + 1))

    def sequences(self) -> Sequences:
        """Joins all blocks, and hands their strands to the real vehicles by the rule that merges blocks."""
        if not self.blocks:
            return completed(self._problem, [[] for _ in self._problem.starts])
        while len(self.blocks) > 1:
            self._merge(self.blocks[0], self.blocks.pop(1))
        strands = self.blocks[0].strands
        partners = self._partners(self._problem, [Strand(end=start.time) for start in self._problem.starts], strands)
        return completed(self._problem, [list(strands[partner].tasks) for partner in partners])

    def _schedule(self, block: TaskBlock, tasks: list[int]) -> None:
        self._builder.fill(block.strands, tasks)
        for task in tasks:
            del self.unscheduled[task]

    def _merge(self, earlier: TaskBlock, later: TaskBlock) -> None:
        """Merges the later block into the earlier (steps 7 and 8).

        Timing each joined strand exactly makes the cheapest shift, to the left or the right.
        """
        between = [
            task
            for task, window in self.unscheduled.items()
            if window.earliest_pickup >= earlier.last.end and window.due <= later.first.begin
        ]
        self._schedule(earlier, between)
        for vehicle, partner in enumerate(self._partners(self._builder.problem, earlier.strands, later.strands)):
            if added := later.strands[partner].tasks:
                earlier.strands[vehicle] = self._builder.strand(vehicle, earlier.strands[vehicle].tasks + added)
        earlier.last = later.last

    def _partners(self, problem: Problem, earlier: list[Strand], later: list[Strand]) -> list[int]:
        """Returns the index of the later strand that each earlier one is joined to (step 7).

        In the order in which they end, each earlier strand takes the later one that it can start soonest.
        """

        def possible_start(vehicle: int, other: int) -> tuple[float, float]:
            own = earlier[vehicle]
            strand = later[other]
            if not strand.tasks:
                return inf, 0.0
            approach = problem.approach(vehicle, own.tasks[-1] if own.tasks else None, strand.tasks[0])
            return max(strand.begin, own.end + approach), approach

        partners = [0] * len(earlier)
        unmerged = list(range(len(later)))
        for vehicle in sorted(range(len(earlier)), key=lambda vehicle: earlier[vehicle].end):
            alike = (other for other in unmerged if self._sorts[other] is self._sorts[vehicle])
            _, partners[vehicle] = min((possible_start(vehicle, other), other) for other in alike)
            unmerged.remove(partners[vehicle])
        return partners


def mosa(problem: Problem) -> Sequences:
    if not problem.starts:
        return []
    scheduler = Mosa(problem)
    while scheduler.unscheduled:
        scheduler.iterate()
    return scheduler.sequences()
