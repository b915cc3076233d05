"""How much work each search may do, and how much of it one step of the core takes on.

Budgets count work and never seconds, so a seed gives the same run on every machine. They trade the quality of plans
against reaction time. Safety depends on none of them, and none depends on the site.

Route search counts *labels*: places reached at a time, of which about 100,000 are expanded a second. Deadlock
resolution counts *shuffles*: moves of a vehicle, or of a row of vehicles, that it has tried.
"""

# One route search
ROUTE_LABELS = 5000  # before it gives up, plus the following
ROUTE_LABELS_PER_NODE = 4
GREEDIER_AFTER_LABELS = 400  # it gets greedier after each so many, as a slightly later route beats a late answer
ARRIVALS_PER_STOP = 4  # from which it seeks a way on
LABELS_BEFORE_EVICTION = 1500  # after which the vehicles that rest in its way are asked to move

# All route searches for one job, those of the vehicles that give way included
SEARCHES_PER_PLAN = 4  # times the most of one search, plus the following for each vehicle of the fleet
LABELS_PER_VEHICLE = 200
# Attempts that fail. Once their credit is used up, a trip or a blocked plan that fails waits until they are paid for.
FAILED_LABELS_PER_SECOND = 5000
FAILED_IDLE_LABELS_PER_SECOND = 500  # of trips to park or stand by, which have an account of their own
FAILED_SECONDS_OF_CREDIT = 20
OVERDRAWN_DIVISOR = 8  # of the route searches for any job meanwhile
LABELS_PER_SHUFFLE = 3

# Insertion by order
PUSHES_PER_VEHICLE = 3  # that one insertion may lead to, on average over the fleet
STEPS_PER_LABEL = 2  # to follow or to move this many steps of the schedule counts as one label
RETIMED_STEPS_PER_SECOND = 10  # for each vehicle; times are shifted less often if it takes more

# Deadlock resolution
DEADLOCK_SHUFFLES = 1500  # of a first attempt, for each leg of the plan that it reaches; each failure doubles it
DEADLOCK_GROWTH = 16  # up to this many times as much
DEADLOCK_COARSE_FACTOR = 4  # the search by regions solves most deadlocks, so it gets this many times the budget
DEADLOCK_VEHICLES = 24  # that may be moved, besides those on the way itself
DEADLOCK_REDONE_JOBS = 5  # the last so many of those that a solution would wait for; each costs a search
FAILED_SHUFFLES_PER_SECOND = 3000  # that may go into searches that fail
SHUFFLES_WHEN_OVERDRAWN = 100  # of one search while that is exceeded, which is enough for most deadlocks

# Route improvement. Some labels come with time, and more are earned by gains, so that effort goes on only where it
# pays: in a crowded warehouse, and not in a queue that no order can shorten. The first three are for each vehicle
# that has a job.
IMPROVEMENT_LABELS_PER_SECOND = 10
IMPROVEMENT_LABELS_PER_SECOND_GAINED = 100
IMPROVEMENT_MOST_LABELS_PER_SECOND = 300
IMPROVEMENT_MOST_LABELS_FOR_FLEET = 40_000  # a second
IMPROVEMENT_SECONDS_SAVED = 3  # of the most, that may be kept for later
# It runs only while nothing else waits, and fills the controller's time up to a load, within two bounds on its share.
IMPROVEMENT_UP_TO_LOAD = 0.6
IMPROVEMENT_LEAST_SHARE = 0.1
IMPROVEMENT_MOST_SHARE = 0.5

# Replanning the schedule of `mosa`, in the background. Its unit is the work of the schedule improver.
REPLANNING_WORK = 300  # at least
REPLANNING_WORK_PER_JOB = 30
REPLANNING_MOST_WORK = 10_000
REPLANNED_JOBS_PER_SECOND = 50  # a large schedule is replanned less often, which bounds its share of a CPU core

# One step of the core. Vehicles drive on while it runs, so it starts no further piece of work beyond these.
STEP_ASSIGNMENT_LABELS = 150
STEP_REPAIR_LABELS = 300  # for detours, and for blocked plans that try again
STEP_IMPROVEMENT_LABELS = 6000  # at its largest share, and less in proportion; a longer attempt is given up
STEP_VEHICLES = 100  # a fleet up to this size is dispatched in any step; a larger one in a step that has little else
STEP_DETOURS = 5  # if more plans need one, they take turns
STEP_NEW_JOBS = 20  # that one decision puts into the schedule
STEP_RULE_CHOICES = 20  # of a pair of rules, as each looks at the whole fleet or the whole backlog
STEP_SCHEDULED_JOBS = 100  # a step that has scheduled more has done its share, and plans no vehicle
STEP_TRAFFIC_ESTIMATES = 60  # of what traffic adds to a job, in one matching
STEP_FORECAST_PAIRS = 3000  # of a job and a vehicle

# Dispatch decides no more often than lets it look through this many of each in a second.
DISPATCH_VEHICLES_PER_SECOND = 2000
DISPATCH_JOBS_PER_SECOND = 20_000
