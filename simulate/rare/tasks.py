"""The stack of work within one run, and the births of branches."""

from __future__ import annotations

from simulate.kernel.machine import copy_bytes
from simulate.kernel.steps import step
from simulate.kernel.world import World
from simulate.rare.danger import level_of, rate_danger
from simulate.rare.rations import MOST_BIRTHS, ration
from simulate.rare.rows import BIRTH, LEVELS, Job, Task
from simulate.sampling.streams import uniform


@step
def copy_task(target: Task, source: Task) -> None:
    target.level, target.period = source.level, source.period
    target.mark, target.weight, target.time = source.mark, source.weight, source.time
    target.has_event, target.risk = source.has_event, source.risk


@step
def take_snapshot(w: World, job: Job) -> None:
    copy_bytes(job.snapshots + job.free_snapshot * w.size, w.address, w.size)
    job.free_snapshot += 1


@step
def put_off(job: Job, kind: int) -> Task:
    """A task for the present branch, on the last snapshot."""
    task = job.tasks[job.task_count]
    job.task_count += 1
    copy_task(task, job.branch)
    task.kind, task.snapshot, task.count = kind, job.free_snapshot - 1, 1
    return task


@step
def take_up(w: World, job: Job) -> int:
    """Goes back to the last task that was put off, and returns its kind."""
    task = job.tasks[job.task_count - 1]
    task.count -= 1
    job.task_count -= task.count == 0
    copy_task(job.branch, task)
    copy_bytes(w.address, job.snapshots + task.snapshot * w.size, w.size)
    needed = job.tasks[job.task_count - 1].snapshot if job.task_count else 0
    job.free_snapshot = needed + 1
    return task.kind


@step
def is_learning(job: Job) -> bool:
    return job.tuning and job.branch.period >= job.first_counted


@step
def remaining(w: World, job: Job) -> float:
    left = job.horizon - w.origin - w.now
    return left if left > 0 else 0.0


@step
def present_level(w: World, job: Job) -> int:
    return level_of(rate_danger(w, job.guide[0], remaining(w, job), 0.0, False), w.up)


@step
def beget(w: World, job: Job, level: int, parent_kind: int) -> bool:
    """Starts the branches that a rise to `level` calls for, and says if there were any.

    The present branch is put off with them, as a task of `parent_kind`, unless that is BIRTH. Where
    there would be too many, fewer are born with more weight.
    """
    branch = job.branch
    before, after = job.multiples[branch.level], job.multiples[level]
    if is_learning(job):
        job.crossings[level % LEVELS].landings += 1
        for crossed in range(branch.level % LEVELS + 1, level % LEVELS + 1):
            job.crossings[crossed].weight += branch.weight / before
    branch.level = level
    if after <= before:
        return False
    wanted = branch.weight * (after - before) / before
    most = ration(MOST_BIRTHS, job.run_budget, job.steps - job.run_start)
    expected = wanted if wanted < most else most
    count = int(expected + uniform(w.generators[0].state))
    if not count:
        return False
    take_snapshot(w, job)
    if parent_kind != BIRTH:
        put_off(job, parent_kind)
    births = put_off(job, BIRTH)
    births.count, births.mark, births.weight = count, before, wanted / expected
    return True
