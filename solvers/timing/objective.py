"""The objective of a schedule whose operations are placed in slots."""

from solvers.jit import inline, kernel
from solvers.objective import job_cost, operation_cost, rewards_waiting, waiting_cost
from solvers.problem import FOREVER, INFEASIBLE, Array, Problem


@inline
def cost_of_completion(problem: Problem, job: int, completion: int) -> int:
    """What a job costs if it ends then."""
    own = problem.jobs[job]
    tardiness = max(0, completion - own.due)
    for_slack = own.slack_cost * max(0, completion - own.slack_from)
    return int(job_cost(problem.weights, own.weight, completion, tardiness, tardiness > 0) + for_slack)


@inline
def cost_of_slot(problem: Problem, slots: Array, index: int) -> int:
    """What an operation costs as it is placed."""
    slot = slots[index]
    choice = problem.options[slot.option]
    baseline = problem.operations[choice.operation].baseline
    shift = abs(slot.start - baseline) if baseline < FOREVER else 0
    return int(operation_cost(problem.weights, slot.setup, shift, choice.changed))


@inline
def completion_of(problem: Problem, slots: Array, job: int) -> int:
    """When a job's last operation ends."""
    completion = problem.jobs[job].floor
    for link in range(problem.jobs[job].first_final, problem.jobs[job].end_final):
        completion = max(completion, slots[problem.links[link]].end)
    return int(completion)


@kernel
def cost_of_waiting(problem: Problem, slots: Array, job: int) -> int:
    """What a job's earliness and its flow time cost."""
    own = problem.jobs[job]
    completion = completion_of(problem, slots, job)
    first_start = 0 if own.floor else completion  # running work starts at 0
    for link in range(own.first_member, own.end_member if problem.weights.flow_time else 0):
        first_start = min(first_start, slots[problem.links[link]].start)
    weighted_earliness = own.earliness_weight * max(0, own.early_until - completion)
    return int(waiting_cost(problem.weights, weighted_earliness, completion - first_start))


@kernel
def cost_of_jobs(problem: Problem, slots: Array) -> int:
    """All terms that depend on when jobs begin and end."""
    total = 0
    makespan = 0
    lateness = -FOREVER
    for job in range(len(problem.jobs)):
        completion = completion_of(problem, slots, job)
        total += cost_of_completion(problem, job, completion)
        makespan = max(makespan, completion)
        if problem.jobs[job].due < FOREVER:
            lateness = max(lateness, completion - problem.jobs[job].due)
    if rewards_waiting(problem.weights):
        for job in range(len(problem.jobs)):
            total += cost_of_waiting(problem, slots, job)
    if lateness > -FOREVER:
        total += problem.weights.max_lateness * lateness
    return total + problem.weights.makespan * makespan


@kernel
def cost_of(problem: Problem, slots: Array) -> int:
    excess = 0
    total = 0
    for op in range(len(slots)):
        excess += slots[op].excess
        total += cost_of_slot(problem, slots, op)
    return INFEASIBLE + excess if excess else total + cost_of_jobs(problem, slots)
