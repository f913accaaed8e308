"""Every number that steers the mutation and the local search. None changes a plan's score.

The compiled loops read some of them once, as they are compiled.
"""

from typing import NamedTuple


class Move(NamedTuple):
    """How often the local search draws it: on a corridor, from a pool, and on a network."""

    corridor: float
    pool: float
    network: float
    does: str


MOVES = {
    "stop": Move(30, 10, 12, "A line makes one stop more, or one fewer"),
    "shift": Move(15, 3, 3, "A stop of a line moves to a station nearby"),
    "stretch": Move(0.5, 1, 3, "A line stops at all stations of a stretch, or at none"),
    "shorten": Move(1.5, 2, 6, "A line ends at an earlier terminal"),
    "extend": Move(2.5, 2, 8, "A line runs on to a further terminal"),
    "regrow": Move(0, 2, 8, "A line's last stations give way to others"),
    "slide": Move(0.5, 1, 4, "A line is shortened at one end and extended at the other"),
    "reroute": Move(0, 2, 32, "A stretch of a line takes another way round a loop"),
    "reverse": Move(0, 1, 16, "A line passes the stations of a loop in the opposite order"),
    "swap": Move(2, 25, 1, "All trains of a line go to a similar line"),
    "retype": Move(6, 8, 6, "A line gets another type of train"),
    "add": Move(1.5, 5, 8, "More trains on a line, or a few on one like it"),
    "drop": Move(1.5, 5, 8, "Fewer trains on a line"),
    "split": Move(2, 10, 4, "Some trains of a line go to a similar line"),
    "part_day": Move(2, 2, 2, "A line stops running in one period, or starts to"),
    "cut": Move(0, 2, 3, "A line becomes two that meet at a terminal"),
    "open": Move(0, 1, 3, "A new line runs, for a pair drawn by its demand"),
    "close": Move(0, 1, 1, "A line stops running"),
    "move": Move(6, 22, 6, "Some trains go from one running line to another"),
    "merge": Move(1, 2, 1, "All trains of a line go to another running line"),
    "replace": Move(4, 8, 2, "The same, and some of them on to a line like that one"),
    "hand_over": Move(15, 5, 4, "A line takes over a stop from another"),
    "exchange": Move(10, 3, 2, "Two lines exchange their stops along a stretch"),
    "trade": Move(4, 4, 16, "Two lines exchange all beyond a station"),
    "join": Move(0, 2, 3, "Two lines become one, end to end"),
    "take_over": Move(0, 2, 6, "A line gives up an end, and another is led there"),
}

# How often each is drawn
# =======================

# A move's weight is multiplied by this power of its recent gain for each estimate, over that of all
# moves. That rate starts from so many estimates at 1, and counts as at least so much. The last is
# the estimates over which it is remembered.
ADAPTING, PRIOR_TRIES, LEAST_RATE, MEMORY = 0.5, 100, 0.05, 200_000

# Within a move
# =============

# How often: only a small step of trains is moved; `add` opens a line, and `open` closes one;
# the variant of a `split` is another type; a new type keeps the line's seats, not its trains.
SMALL_STEP_SHARE, NEW_LINE_SHARE, RETYPE_SHARE, SAME_SEATS_SHARE = 0.6, 0.2, 0.25, 0.75
# A small step is at most this share of a line's trains, and at least the fewest that can move.
SMALL_STEP = 0.1
# Where lines are made up, how often a similar line is a listed one; and how often one stop differs.
LISTED_SHARE, STOPS_SHARE = 0.1, 0.6
# How often a line gets just the trains with which its passengers wait less than with one.
HELPFUL_SHARE = 0.12
# The chance that a line which grows or shrinks ends at each terminal that it comes to.
END_HERE = 0.6
# How often a line that is at `min_stops` or `max_stops` is brought back there after a move.
SAME_STOPS_SHARE = 0.5
# How often a line stops on new track where another line does, and not everywhere.
MODEL_SHARE = 0.6
# How often two lines that trade or join do so only with as many trains as both have.
REMAINDER_SHARE = 0.25
# In the local search, how often a change of frequency or type is made in all periods.
ALL_DAY = 0.2
# Draws in search of a line to exchange with; and of a lawful move of one kind, in a mutation.
TRIES_TO_MEET, TRIES_OF_A_MUTATION = 9, 5
# The listed lines that count as similar to each; and the stops that another type counts for.
SIMILAR_LINES, OTHER_TYPE = 64, 1.25

# Aims
# ====

# The share of episodes that fill a gap in the front; the episodes until it is half of that; and the
# plans that a front needs to have gaps.
GAP_SHARE, EARLY_EPISODES, FEWEST_PLANS = 0.7, 8, 5
# The share of those whose gap is a whole dent of the front.
DENT_SHARE = 0.7
# Weights are stretched by this beyond the simplex and cut back, so that the ends get their turns.
STRETCH, LEAST_WEIGHT = 0.3, 1e-3
# An objective is taken to span at least this share of its value, and a gap this share of that span.
LEAST_SPAN, LEAST_GAP = 0.05, 0.005
# The share of episodes in a gap that start from the better of its two plans.
BETTER_START = 0.75
# How hard a gap draws the plan in: at the gap's edges it costs this share of the gap's width.
PULL = 0.1
# How much of the rounding up of a fleet counts in the cost.
ROUNDED_SHARE = 0.5

# Effort
# ======
# Work is counted in estimates, never by the clock, so that a seeded run repeats.

# So many moves that are refused without an estimate count as one.
DRAWS_PER_ESTIMATE = 20
# The share of a generation's estimates that the first one gets, and a generation's fewest children.
FIRST_SHARE, FEWEST_OFFSPRING = 0.2, 2
# The annealing's work over that of scoring the children is at least this. From the second, children
# are bred only as the last episodes end, if there are several jobs.
LEAST_RATIO, BRIEF_RATIO = 0.4, 15

# With the priced estimate
# ------------------------

# The most estimates in a generation.
MOVES_PER_GENERATION = 35_000
# An evaluation takes as long as this many estimates, times (pairs × lines) to the power of 3/4. At
# the second price, the annealing and the scoring of children get the same work. Beyond the third,
# an estimate's time grows as fast as an evaluation's.
PRICE_OF_RIDES, EVEN_PRICE, MOST_PRICE = 1.35, 500, 4000
# Plans with more lines than this are rare on a corridor, whatever `max_lines` allows.
USUAL_LINES = 24
# The shortest episode, in evaluations. The longest is so many times that, and more in a long run.
SHORTEST, LONGEST, GROWTH = 0.6, 20, 0.4

# With the other two
# ------------------

# The routed estimates that take as long as an evaluation; and how many times as quick those on
# shortest paths are, on a large network.
ROUTED_PRICE, SPEED_OF_PATHS = 60, 8
# On a small one they gain one such time with each so many pairs of stations. Making a move takes as
# long as routing the second many pairs.
PAIRS_PER_SPEED, PAIRS_OF_A_MOVE = 200, 500
# From so many stations it pays to find the chains roughly first. The routed estimates then gain one
# such time with each so many pairs, up to so many times.
ROUGH_STATIONS, PAIRS_PER_ROUGH_SPEED, SPEED_OF_ROUGH = 100, 40_000, 2
# A generation's most routed estimates, times the pairs of stations. With the next many pairs, the
# annealing gets as much work as the children's scores; with more, up to so many times as much.
PAIRS_PER_GENERATION, EVEN_PAIRS, MOST_RATIO = 1e8, 60, 30
# Nor has it more than so many, since its episodes know only the front that it began with.
MOST_ROUTED = 15_000
# The shortest episode, in estimates for each station; and in a long run the longest, as a share of
# all estimates so far. On shortest paths, where there is no patrol to make long ones, that is more.
ROUTED_SHORTEST, ROUTED_GROWTH, PATHS_GROWTH = 5.0, 0.04, 0.1
# The most of an episode's work that goes to scoring its candidates; those kept at once; and
# the least lead on the front that is worth a score, as a share of an objective's span.
SCORING_SHARE, CANDIDATES, LEAST_LEAD = 0.2, 48, 1e-5

# The patrol
# ----------

# Its share of the work at first. That has halved after so many estimates, times the choices in a
# plan squared. A plan with fewer choices than the last settles so soon that there is no patrol.
PATROL_SHARE, SETTLED, FEWEST_CHOICES = 0.85, 10, 100
# The next step betters a step's plans. So it ends so many times as warm as other episodes do, and
# only this share of its work goes to scoring.
PATROL_WARMTH, PATROL_SCORING_SHARE = 2.5, 0.08
# The steps from the middle to an end: no whole number, so that each pass has other weights. And the
# least heat of a step.
STEPS_TO_AN_END, PATROL_HEAT = 4.12, 0.5
# A step grows by this share of all estimates so far, and is at least this share of a generation.
PATROL_GROWTH, LEAST_STEP_SHARE = 0.05, 0.125

# The priced estimate
# ===================

# The smoothing τ, as a share of the weighted sum for each passenger.
SMOOTHING = 0.01
# The last temperature, as a share of the weighted sum for each stop that a plan could make; and how
# many times as hot the hottest episode begins.
COLD, HOTTEST = 0.002, 10.0
# The rounds of settling the prices: of a new plan, at each temperature, and after each move that
# mends a plan.
FIRST_PRICE_ROUNDS, PRICE_ROUNDS, CHECKS = 10, 1, 2
# After a move, the most steps on the prices of the new lines alone, and then on those of all lines;
# and the least step that is worth its time.
OWN_STEPS, SWEEPS, LEAST_STEP = 3, 12, 0.02
# Newton's step on the prices is damped by this share of the passengers, and goes at most so far.
DAMPING, LARGEST_STEP = 0.1, 2.0
# The most lines whose captives are checked together.
LARGEST_GROUP = 3
# How often an episode goes on after its plan is found to lack seats, and for how many temperatures.
REPAIRS, REPAIR_TEMPERATURES = 3, 3
# Above this price, a plan that seems to lack seats is not scored: to count those who have none can
# take fifty times as long as to seat them all. For it to seem so, the floor under its cost must
# climb so many times in a row, and by this for each passenger.
RECHECK_PRICE, MAX_RECHECKS, LEAST_CLIMB = 2000, 4, 2e-4
# The tolerance for overloads loosens with each plan that is feasible by its first mend, and
# tightens with each that is not.
LOOSEST, TIGHTEST, LOOSENING, TIGHTENING = 0.02, 0.001, 1.15, 2.0

# The routed estimate, and the shortest paths
# ===========================================

# Temperatures are shares of that part of the weighted sum which a plan can change. The last one is
# this over the choices in the plan, and the first is at most that. In a small plan each change is a
# large part of the whole, so there the first may be as much as the third over the choices squared.
ROUTED_COLD, ROUTED_HOTTEST, SMALL_PLAN_HEAT = 0.01, 0.004, 30
# That part is at least this share of the sum. A stop counts as so many choices if none is skipped.
LEAST_IN_PLAY, CHOICES_OF_A_FIXED_STOP = 0.02, 0.4
# The hottest episode starts at the last temperature times this power of its estimates for each
# choice, which count as at least so many.
WARMING, LEAST_HOT = 0.9, 2
# Before a run ends for want of new plans, its episodes are up to so many times as warm.
ROAMING_WARMTH = 1000
# The most estimates between two changes of temperature.
AT_EACH_TEMPERATURE = 250
# On shortest paths, the estimates for which the moves keep to one line.
VISIT = 20
# Breaking a limit by one train costs this many trains' share of the weighted sum. A train's load of
# passengers who have no chain counts as so many trains.
PENALTY, UNCONNECTED_WEIGHT = 10.0, 20.0
# How much of a longer chain's time is taken to fill seats, in the first guess at a move's cost.
SEAT_FILLING_SHARE = 0.5
# The share of moves that are judged in full whatever that guess; and how fast the margin allowed
# for the guess follows an error above it, and one below.
SAMPLED_SHARE, MARGIN_RISE, MARGIN_FALL = 0.02, 0.1, 0.01
# The share of that margin which is allowed for the guess at what full legs cost.
RELIEF_MARGIN = 0.5
# How often passengers are pushed on to full lines; and the share of what they lose that is sure.
PUSHES, SURE_REGRET = 1, 0.7
# A move gets the trains that it lacks, if it could bear this share of their cost.
TOP_UP_SHARE = 0.5
