"""Which moves a search on single operations keeps: the rules of annealing, of hill climbing and of tabu search."""

from solvers.jit import inline
from solvers.problem import INFEASIBLE, Array, record
from solvers.rng import below, exponential

JUDGE = record(
    temperature="f8",  # in cost
    excess_temperature="f8",  # in time, while a hard rule is broken
    ceiling="i8",  # any move that ends at or below this cost is kept
    candidates="i8",  # for each step of tabu search; 0 without one
    tie="f8",  # a loss up to this is no step
    compared="i8",  # candidates of the present step
    least_loss="f8",  # among those
    usual_loss="f8",  # the running mean over the moves that lost something and were kept
    steps="i8",  # of tabu search
)
TENURE = 6  # steps for which a moved operation stays put, and up to as many more. Fewer would let the search cycle
LOSS_MEMORY = 0.95  # the part of the usual loss that outlasts a move
WIDEST_LOSS = 6  # in usual losses. A candidate that loses more is not timed to its end


@inline
def allowance_of(judges: Array, cost: int, rng: Array) -> float:
    """How much the next move may lose before it is certain not to be kept."""
    judge = judges[0]
    if cost >= INFEASIBLE:
        return exponential(rng, judge.excess_temperature)
    if judge.candidates:
        return float(max(judge.least_loss, judge.tie))
    return max(exponential(rng, judge.temperature), float(judge.ceiling - cost))


@inline
def _is_next_step(judges: Array, loss: float) -> bool:
    """Tabu search takes the first move that loses no more than the best of its candidates did.

    That is as good as making the best one again, which the improving moves in between would have made impossible.
    """
    judge = judges[0]
    judge.compared += 1
    if judge.compared <= judge.candidates:
        judge.least_loss = min(judge.least_loss, loss)
        return False
    if judge.compared % judge.candidates == 0:  # the best candidate was a rare one
        judge.least_loss = min(2 * judge.least_loss, INFEASIBLE)  # a move that was given up must never pass
    return bool(loss <= judge.least_loss)


@inline
def is_kept(judges: Array, until: Array, op: int, loss: float, allowance: float, is_record: bool, rng: Array) -> bool:
    """`loss` is infinite for a move that was given up. `until` has the step until which each operation is tabu."""
    judge = judges[0]
    if not judge.candidates:
        keeps = loss <= allowance
    elif until[op] > judge.steps and not is_record:
        judge.steps += below(rng, judge.candidates) == 0  # or nothing would move once all operations are tabu
        keeps = False
    elif loss <= judge.tie:
        return True
    else:
        keeps = _is_next_step(judges, loss)
    if keeps and loss > 0:
        judge.usual_loss = LOSS_MEMORY * judge.usual_loss + (1 - LOSS_MEMORY) * loss
        if judge.candidates:
            judge.steps += 1
            judge.compared = 0
            judge.least_loss = WIDEST_LOSS * judge.usual_loss
            until[op] = judge.steps + TENURE + below(rng, TENURE)
    return keeps
