/*
 * This models the release protocol between the controller and its vehicles. docs/model-check.md says what it covers.
 *
 * Each vehicle has a fixed way, whose stages are numbered from 0. A step leads from one stage to the next.
 *
 *     stage        0       1          2         3          4
 *     vehicle 0    home    crossing   station   (picked)   away, or (dropped) with DROP_ON_THE_SPOT
 *     vehicle 1    home    crossing   away
 *     vehicle 2    home    station    away
 *
 * A message that is sent stays in a slot, from which it is delivered at any time, any number of times, or never.
 * That is all of late, doubled and lost. check.py sets the bounds and the switches, which are 0 unless it does.
 */

#ifndef VEHICLES
#define VEHICLES 2
#endif
#ifndef BAD_LINKS
#define BAD_LINKS 1 /* So many vehicles have a bad link and may be halted. The others' messages arrive at once. */
#endif
#ifndef HALTS
#define HALTS 1
#endif
#ifndef RESTARTS
#define RESTARTS 1
#endif
#ifndef LAST_STAGE
#define LAST_STAGE 4 /* of vehicle 0 */
#endif

#define v _pid /* Each vehicle is one process, which also takes the controller's steps for it. */

#define CROSSING 1
#define STATION 2
#define PICKED 3
#define DROPPED 4

#define goal(v) (v == 0 -> LAST_STAGE : 2)
#if DROP_ON_THE_SPOT
#define is_action(v, stage) (v == 0 && stage >= PICKED)
#else
#define is_action(v, stage) (v == 0 && stage == PICKED)
#endif
#define zone(v, stage) (is_action(v, stage) -> STATION : (stage == 1 -> (v == 2 -> STATION : CROSSING) : \
                        (v == 0 && stage == 2 -> STATION : 10 * (v + 1) + stage)))
#define holds_at(v, stage, z) (core[v].first <= stage && stage <= core[v].released && zone(v, stage) == z)
#define holds(v, z) (holds_at(v, 0, z) || holds_at(v, 1, z) || holds_at(v, 2, z) || holds_at(v, 3, z) || \
                     holds_at(v, 4, z))

/* A cancelOrder is known by its id. These say what an echo of that id tells the link. */
#define EARLIER 0 /* It belongs to a halt that is over, or to the time before a restart. */
#define ANSWER 1  /* It belongs to this halt. */
#define FENCE 2   /* It belongs to this halt, and was sent when the last order's lifetime was over. */

typedef Order {
    unsigned id : 4; /* 0 stands for no order. */
    unsigned update : 3;
    unsigned from : 3;
    unsigned to : 3
}

/* This is both a vehicle's true condition and the content of a state message. */
typedef Snapshot {
    unsigned id : 4;
    unsigned update : 3;
    unsigned at : 3;
    unsigned base : 3; /* the last stage that it may drive to */
    unsigned echo : 2;
    bit stopping;      /* A cancelOrder is running. */
    bit loaded
}
#define idle(state) (state.at == state.base && !state.stopping)

/* The core holds the zones of the stages from `first` to `released` for a vehicle. */
typedef Holding {
    unsigned first : 3;
    unsigned released : 3;
    unsigned route : 4;
    bit halting
}

typedef Link {
    /* This is the core's wish. */
    unsigned route : 4;
    unsigned origin : 3;
    unsigned released : 3;
    bit may_open; /* The route is not resumed, and the vehicle was never seen on it. */
    bit cancelling;

    Order sent;             /* the last order, until a state shows it */
    bit repeating;          /* That order is still wished. */
    unsigned inherited : 3; /* the released end of a resumed route, until a state shows it */
    bit unconfirmed;        /* No state is known to be newer than the restart and the last order. */
    bit recent              /* The lifetime of the last order is not over. */
}

typedef Network {
    Order orders[2];
    bit has_cancel;
    unsigned cancel : 2;
    bit has_state;
    bit overtaken;      /* The link has heard a newer state, and knows that by the headers. */
    bit before_restart;
    Snapshot late
}

Snapshot vehicle[VEHICLES];
Holding core[VEHICLES];
Holding disk[VEHICLES];
Link link[VEHICLES];
Network net[VEHICLES];
byte picks;
byte halts;
byte restarts;
bit unsaved; /* A step of the core waits for its commit. */

hidden Holding blank;
hidden byte i, j, k, apart, covered, picked_once, unfinished;

inline set_order(msg, new_id, new_update, new_from, new_to) {
    msg.id = new_id;
    msg.update = new_update;
    msg.from = new_from;
    msg.to = new_to
}

inline set_state(state, new_id, new_update, new_at, new_base, new_echo, new_stopping, new_loaded) {
    state.id = new_id;
    state.update = new_update;
    state.at = new_at;
    state.base = new_base;
    state.echo = new_echo;
    state.stopping = new_stopping;
    state.loaded = new_loaded
}

inline copy_holding(target, source) {
    target.first = source.first;
    target.released = source.released;
    target.route = source.route;
    target.halting = source.halting
}

/* ---- The properties ---- */

inline check() {
    apart = true;
    covered = true;
    unfinished = halts < HALTS || restarts < RESTARTS; /* A search for its opposite shows that the model gets on. */
    for (i : 0 .. VEHICLES - 1) {
        k = zone(i, vehicle[i].at);
        covered = covered && holds(i, k);
        unfinished = unfinished || core[i].first < goal(i);
        for (j : i + 1 .. VEHICLES - 1) {
            apart = apart && k != zone(j, vehicle[j].at)
        }
    }
    picked_once = picks <= 1;
#ifdef ONLY
    assert(ONLY)
#else
    assert(apart);
    assert(covered);
    assert(picked_once)
#endif
}

/* ---- The vehicle, as in sections 6.6.2 and 6.6.3 of VDA 5050 2.1 ---- */

/* It takes an update even after a cancellation, and a new order with any update id, as version 2 allows. */
inline take_order(msg) {
    if
    :: msg.id != vehicle[v].id && idle(vehicle[v]) && zone(v, msg.from) == zone(v, vehicle[v].at) ->
        vehicle[v].id = msg.id;
        vehicle[v].update = msg.update;
        vehicle[v].at = msg.from;
        vehicle[v].base = msg.to
    :: msg.id == vehicle[v].id && msg.update > vehicle[v].update && msg.from == vehicle[v].base &&
       !vehicle[v].stopping ->
        vehicle[v].update = msg.update;
        vehicle[v].base = msg.to
    :: else
    fi
}

/* It may yet reach the next node, or finish an action. An order that is finished is not changed by this. */
inline take_cancel() {
    if
    :: vehicle[v].at < vehicle[v].base ->
        vehicle[v].stopping = true;
        vehicle[v].base = vehicle[v].at + 1
    :: else
    fi;
    vehicle[v].echo = (net[v].cancel > vehicle[v].echo -> net[v].cancel : vehicle[v].echo)
}

inline do_step() {
    vehicle[v].at++;
    vehicle[v].stopping = false;
    if
    :: is_action(v, vehicle[v].at) ->
        vehicle[v].loaded = vehicle[v].at == PICKED;
        picks = (vehicle[v].loaded && picks < 2 -> picks + 1 : picks)
    :: else
    fi
}

/* ---- The network ---- */

#define is_sent(msg) (msg.id == link[v].sent.id && msg.update == link[v].sent.update && msg.to == link[v].sent.to)

inline lose_order(slot) {
    set_order(net[v].orders[slot], 0, 0, 0, 0)
}

/* Updates of one order overtake one another freely. Unless ORDERS_OVERTAKE, an order that arrives leaves no copy of an
 * earlier order behind it. */
inline deliver_order(slot) {
    take_order(net[v].orders[slot]);
#if !ORDERS_OVERTAKE
    if
    :: net[v].orders[1 - slot].id < net[v].orders[slot].id -> lose_order(1 - slot)
    :: else
    fi
#endif
}

/* Two different orders can be on their way, the newer in slot 1. A third takes the place of either. */
inline transmit() {
    if
    :: net[v].orders[1].id && !is_sent(net[v].orders[1]) ->
        set_order(net[v].orders[0], net[v].orders[1].id, net[v].orders[1].update, net[v].orders[1].from,
                  net[v].orders[1].to)
    :: else
    fi;
    set_order(net[v].orders[1], link[v].sent.id, link[v].sent.update, link[v].sent.from, link[v].sent.to);
    link[v].recent = true;
    link[v].unconfirmed = true
}

inline lose_state() {
    net[v].has_state = false;
    net[v].overtaken = false;
    net[v].before_restart = false;
    set_state(net[v].late, 0, 0, 0, 0, 0, 0, 0)
}

/* What can have no effect any more is cleared, so that states which differ only in that count as one. */
#define is_spent(msg) (msg.id == vehicle[v].id && msg.update <= vehicle[v].update)
inline tidy() {
#if !ORDERS_OVERTAKE
    for (j : 0 .. 1) {
        if
        :: is_spent(net[v].orders[j]) -> lose_order(j)
        :: else
        fi
    }
#endif
#if !BELIEVE_STALE_STATES
    if
    :: net[v].overtaken && restarts == RESTARTS -> lose_state()
    :: else
    fi;
#endif
    link[v].recent = link[v].recent &&
                     (net[v].orders[0].id || net[v].orders[1].id || link[v].sent.id || link[v].inherited);
    check()
}

/* ---- The link: adapters/vda5050/conversation ---- */

#define may_update(state) (state.id == link[v].route && state.base < link[v].released && state.base >= link[v].origin)
#if DROP_ON_THE_SPOT && !NO_WAIT_ON_THE_SPOT
#define waits_on_the_spot (link[v].recent && zone(v, link[v].origin) == zone(v, link[v].released))
#else
#define waits_on_the_spot false
#endif
#define may_begin(state) (link[v].may_open && idle(state) && !waits_on_the_spot)

/* OrderSender writes an order from the wish and the last state alone, and has one in flight at a time. */
inline send_order(state) {
    if
    :: link[v].route && !link[v].repeating && (may_update(state) || may_begin(state)) ->
        if
        :: state.id == link[v].route ->
            set_order(link[v].sent, link[v].route, state.update + 1, state.base, link[v].released)
        :: else ->
            set_order(link[v].sent, link[v].route, 0, link[v].origin, link[v].released)
        fi;
        link[v].repeating = true;
        transmit()
    :: else
    fi
}

inline forget_cancels(w) {
    link[w].cancelling = false;
    net[w].cancel = EARLIER;
    net[w].late.echo = EARLIER;
    vehicle[w].echo = EARLIER
}

/* Cancellation and OrdersInTransit decide whether a vehicle that stands idle will stay so. */
#if NO_WAIT_FOR_UPDATES
#define in_transit(state) ((link[v].sent.id && link[v].sent.id != state.id) || link[v].inherited)
#else
#define in_transit(state) (link[v].sent.id || link[v].inherited)
#endif
#if NO_WAIT_AT_HALT
#define outlived(state) true
#elif NO_FENCE
#define outlived(state) (state.echo >= ANSWER && !link[v].recent)
#else
#define outlived(state) (state.echo == FENCE)
#endif
#define stays(state) (idle(state) && (state.echo >= ANSWER || !link[v].unconfirmed) && \
                      (!in_transit(state) || outlived(state)))

/* VehicleLink._judge reads a state. `fresh` says that it may echo a state request sent since the restart. */
inline hear(state, fresh) {
    link[v].may_open = link[v].may_open && state.id != link[v].route;
    if
    :: link[v].sent.id && link[v].sent.id == state.id && link[v].sent.update <= state.update ->
        set_order(link[v].sent, 0, 0, 0, 0);
        link[v].repeating = false;
        link[v].unconfirmed = false
    :: !link[v].sent.id && fresh -> link[v].unconfirmed = false
    :: else
    fi;
    if
    :: !link[v].unconfirmed && state.id == core[v].route && state.base >= link[v].inherited -> link[v].inherited = 0
    :: else
    fi;
    follow(state);
    if
    :: link[v].cancelling && stays(state) -> start_afresh(state)
    :: else -> send_order(state)
    fi
}

/* ---- The core: controller/core and controller/traffic/reservations ---- */

/* A report on the vehicle's own route frees what it has left. That is saved with the next commit. */
inline follow(state) {
    if
#if ANY_ROUTE_COUNTS
    :: state.id && state.id != core[v].route && idle(state) -> core[v].first = core[v].released
#endif
    :: state.id == core[v].route && state.at > core[v].first && state.at <= core[v].released ->
        core[v].first = state.at
    :: else
    fi
}

/* After VehicleHalted the vehicle holds only where it stands. At the station, its load says what it has done. */
inline start_afresh(state) {
    if
    :: zone(v, state.at) != STATION || v != 0 -> core[v].first = state.at
#if !IGNORE_THE_LOAD
    :: zone(v, state.at) == STATION && v == 0 && state.loaded -> core[v].first = PICKED
#endif
    :: else -> core[v].first = (is_action(v, DROPPED) && core[v].first >= PICKED -> DROPPED : STATION)
    fi;
    core[v].released = core[v].first;
    core[v].route = 0;
    core[v].halting = false;
    set_order(link[v].sent, 0, 0, 0, 0);
    link[v].inherited = 0;
    link[v].unconfirmed = false;
    forget_cancels(v);
    unsaved = true
}

/* A step is released when no reservation is ahead of it. Released ones always are, and the planner may put the rest in
 * any order. So every order is tried by letting any vehicle go next whose zone no other holds. */
#define next_zone zone(v, core[v].released + 1)
#define taken_by(w) (w != v && holds(w, next_zone))
#if VEHICLES == 3
#define its_turn (!taken_by(0) && !taken_by(1) && !taken_by(2))
#else
#define its_turn (!taken_by(0) && !taken_by(1))
#endif
#define all_done (core[v].first == core[v].released)
#define ends_in_action is_action(v, core[v].released)
#define may_release (!core[v].halting && core[v].released < goal(v) && (all_done || !ends_in_action) && its_turn)

inline release() {
    core[v].released++;
    unsaved = true;
#if SEND_BEFORE_COMMIT
    tell(v)
#endif
}

/* The link is given FollowRoute or Halt. */
inline tell(w) {
    if
    :: w >= BAD_LINKS -> vehicle[w].base = core[w].released
    :: w < BAD_LINKS && (core[w].halting || !core[w].route) ->
        link[w].cancelling = core[w].halting;
        link[w].repeating = false;
        link[w].route = 0;
        link[w].origin = 0;
        link[w].released = 0;
        link[w].may_open = false
    :: else ->
        link[w].may_open = link[w].may_open || link[w].route != core[w].route;
        link[w].route = core[w].route;
        link[w].origin = core[w].first;
        link[w].released = core[w].released
    fi
}

inline commit() {
    for (i : 0 .. VEHICLES - 1) {
        if
        :: restarts < RESTARTS -> copy_holding(disk[i], core[i])
        :: else
        fi;
        tell(i)
    }
    unsaved = false
}

/* Recovery holds again what was stored, and resumes a route that has released steps. The links remember nothing. */
inline restart() {
    restarts++;
    unsaved = false;
    for (i : 0 .. VEHICLES - 1) {
        copy_holding(core[i], disk[i]);
        if
        :: restarts == RESTARTS -> copy_holding(disk[i], blank) /* It will not be read again. */
        :: else
        fi;
        core[i].first = (i < BAD_LINKS -> core[i].first : vehicle[i].at);
        core[i].route = (core[i].first < core[i].released -> core[i].route : 0);
        forget_cancels(i);
        tell(i);
        set_order(link[i].sent, 0, 0, 0, 0);
        link[i].may_open = false;
        link[i].repeating = false;
        link[i].unconfirmed = i < BAD_LINKS;
#if NO_WAIT_AFTER_RESTART
        link[i].inherited = 0;
#else
        link[i].inherited = (core[i].route && i < BAD_LINKS -> core[i].released : 0);
#endif
        link[i].recent = link[i].inherited > 0;
        net[i].overtaken = false;
        net[i].before_restart = net[i].has_state
    }
}

/* ---- What may happen next ---- */

/* All else waits while a step is being committed, but for a restart. What would happen meanwhile can as well follow. */
#if SEND_BEFORE_COMMIT
#define running true
#else
#define running !unsaved
#endif
#define bad_link (running && v < BAD_LINKS)
#define good_link (running && v >= BAD_LINKS)
#define new_route_id (1 + 4 * halts + core[v].first) /* Ids rise, and none is used twice. */
#if BELIEVE_STALE_STATES
#define believed true
#else
#define believed !net[v].overtaken
#endif
#if SLOW_DRIVING
#define may_drive (is_action(v, vehicle[v].at + 1) || (!net[v].orders[0].id && !net[v].orders[1].id))
#else
#define may_drive true
#endif

active [VEHICLES] proctype vehicle_and_its_controller() {
    do
    /* The core releases a step, on the same route or on a new one, or it halts the vehicle for whatever reason. */
    :: d_step { bad_link && may_release && core[v].route && !ends_in_action -> release() }
    :: d_step { bad_link && may_release && all_done -> core[v].route = new_route_id; release() }
    :: d_step {
        bad_link && halts < HALTS && !core[v].halting ->
        halts++;
        core[v].halting = true;
        unsaved = true
    }

    /* The link repeats its order, or sends a cancelOrder. */
    :: d_step { bad_link && link[v].repeating -> transmit(); tidy() }
    :: d_step {
        bad_link && link[v].cancelling ->
        net[v].has_cancel = true;
        net[v].cancel = (link[v].recent -> ANSWER : FENCE);
#if FREE_AT_CANCEL_SENT
        core[v].released = core[v].first;
        check()
#endif
    }

    /* The lifetime of the orders that were sent comes to its end. */
    :: d_step {
        bad_link && link[v].recent ->
        link[v].recent = false;
#if !ORDERS_LIVE_FOR_EVER
        lose_order(0);
        lose_order(1)
#endif
    }

    /* The vehicle gets a message, or goes on with its order. */
    :: d_step { bad_link && net[v].orders[0].id -> deliver_order(0); tidy() }
    :: d_step { bad_link && net[v].orders[1].id -> deliver_order(1); tidy() }
    :: d_step { bad_link && net[v].orders[0].id && net[v].orders[1].id -> lose_order(1) }
    :: d_step { bad_link && net[v].has_cancel -> take_cancel() }
    :: d_step { bad_link && vehicle[v].at < vehicle[v].base && may_drive -> do_step(); check() }
    :: d_step {
        bad_link && vehicle[v].stopping ->
        vehicle[v].stopping = false;
        vehicle[v].base = vehicle[v].at
    }

    /* A state arrives at once, or it is held up and arrives later. */
    :: d_step { bad_link -> hear(vehicle[v], true); net[v].overtaken = net[v].has_state; tidy() }
    :: d_step {
        bad_link ->
        lose_state();
        net[v].has_state = true;
        set_state(net[v].late, vehicle[v].id, vehicle[v].update, vehicle[v].at, vehicle[v].base, vehicle[v].echo,
                  vehicle[v].stopping, vehicle[v].loaded)
    }
    :: d_step { bad_link && net[v].has_state && believed -> hear(net[v].late, !net[v].before_restart); tidy() }

    /* A vehicle with a good link is told of a release at its commit, and reports each step as it takes it. */
    :: d_step { good_link && may_release -> release() }
    :: d_step { good_link && vehicle[v].at < vehicle[v].base -> do_step(); core[v].first = vehicle[v].at; check() }
    od
}

active proctype service() {
    do
    :: d_step { unsaved -> commit() }
    :: d_step { restarts < RESTARTS -> restart(); check() }
    od
}
