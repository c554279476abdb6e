"""What each step of a search costs, in units of work. A unit is roughly 10 ns of one core.

Compiled code has no clock, so it counts work instead. A budget in iterations is counted the same way, which makes it
repeatable. If a figure here is too low, its step gets more than its share of such a budget, and the race looks at the
clock less often. Any change here changes the plans that `--iterations` gives.
"""

WORK_PER_SECOND = 1e8
PYTHON_CALL = 1500  # one trip from Python into a kernel and back

# Decoding and breeding, for each operation.
TIMING = 10
GAP_SORTING = 6
CROSSOVER = 2
MIXING_STARTS = 8

# The active decoder.
GAP_WORKER_TRY = 3
GAP_OPTION = 4  # each option that is tried, and once more for booking the best

# Placing in a shop that reserves.
RESERVING_OPERATION = 14  # each time that an operation is tried on a machine
RESERVING_TRY = 5  # each start that is tried with a worker, and each search for a setter
RESERVING_PASS = 2  # an operation that a sweep passes
MENDING = 3  # for each operation, in one round of mending forbidden changeovers

# The dispatcher.
ENQUEUE = 8  # an operation on one machine
PICK = 4  # and one more for every two operations that it looks at
CHOOSE_WORKER = 10
DISPATCH_OPERATION = 8

# The search on the list of operations.
PROPOSE = 10
SHIFT = 8  # and one more for each place that it passes
RETIME_OPERATION = 6  # beyond the 1 for looking at it
RETIME_WORKER = 2  # each one of its crew, if it looks for another
TREE_START = 8  # for each operation
POSTPONING = 8  # timing one operation, and finding its latest start
TREE_MOVE = 50  # the fixed part of an estimate for trying one move
TREE_OPERATIONS_A_UNIT = 1.5  # of the shop, that add one unit to it

# The search on arcs.
ARC_MOVE = 25  # drawing a move, and making and undoing its changes
ARC_OPERATION = 6  # timing one
ARC_WORKER = 3  # looking at one
ARC_LOAD = 3  # for each operation
POSITIONS_A_UNIT = 4  # of the list, that one unit sorts

# Pricing the changes to an old plan.
PRICING_ARCS = 6  # for one move on arcs
PRICED_A_UNIT = 2  # positions of the list

# The searches on the disjunctive graph.
GRAPH_LOAD = 2  # for each node
NEXT_WINDOW = 6  # for each node
CRITICAL_PATH = 30
TABU_MOVE = 2  # listing and judging one move in tabu search
ANNEALING_MOVE = 3  # and in annealing
NODES_A_UNIT = 5  # heads and tails that one unit redoes
GRAPH_STEP = 100  # the fixed part of an estimate for a step of tabu search
LATENESS_PATHS = 50
LATENESS_MOVE = 8  # and one more for every four jobs
TAIL_ROW = 16  # a row of tails costs as much as that many more jobs
TAILS_A_UNIT = 40  # tails that one unit redoes

# The search on start times.
TIMETABLE_MOVE = 4  # drawing a move, and judging it
TIMETABLE_OPERATION = 3  # looking at the neighbours of one operation that has moved

# The searches on models.
SEQUENCE_MOVE = 9  # drawing a move
SEQUENCE_JOIN = 8  # judging one machine's new sequence by the sums
LOTS_A_UNIT = 2  # lots that one unit times
LINE_MOVE = 10
LINE_CELLS_A_UNIT = 4  # jobs that one unit tries on a machine
BEAM_LEVEL = 5000  # whatever the width
PROJECT_OPERATION = 3
STRETCHES_A_UNIT = 4  # stretches of time that one unit looks at
PAIR_LOAD = 300  # listing one pair of operations
PARTNERS_A_UNIT = 2  # of an operation, to which one unit passes its head or its tail
PAIRS_A_UNIT = 6  # that one unit compares for the next choice
GRID_LAYOUT = 500  # for each option
GRID_TASK = 40  # taking one operation out and booking it again
GRID_CELLS_A_UNIT = 12  # that one unit passes, once for an operation and once for each of its needs
INSERTION_CELLS_A_UNIT = 6  # heads or tails that one unit redoes

# The searches on whole jobs.
POOL_MOVE = 10
POOL_STAGE = 5  # placing one operation
RECIPE_CHANGE = 6000
RECIPE_STEP = 10_000  # the fixed part of an estimate for a whole step
RECIPE_STEP_OPERATION = 60  # and its part for each operation

# The solvers' own steps.
SUBGRADIENT_STEP = 5000  # beyond solving the subproblems
