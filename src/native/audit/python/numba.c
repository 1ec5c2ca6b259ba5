/* Following the twisters that Numba keeps for each thread.
 *
 * Compiled code reads their words inline, but calls a helper to seed one, to twist it, or for a
 * Poisson value with a large mean. We stand in for those helpers, in any thread and with or without
 * the GIL, and count the rest of the words when a compiled function returns to Python. */
#include "python.h"

#include <pthread.h>
#include <sched.h>

enum { TWISTERS = 3 }; /* for np.random, for random, and Numba's own */

typedef struct {
    int index;
    uint32_t words[PS_TWISTER_WORDS];
    int has_normal;
    double normal;
} twister;

/* What `parstream run` knows of one. */
typedef struct {
    twister
        other; /* the state that its seed gives without the command, or meanwhile the replica's */
    int declared; /* where it was seeded */
    char has_other, is_swapped, has_drawn;
} seeding;

typedef struct thread {
    _Alignas(64) uint32_t copies[TWISTERS][PS_TWISTER_ROOM];
    ps_tracker trackers[TWISTERS];
    seeding seedings[TWISTERS];
    uint64_t process;
    int has_python; /* if not, it works for the calls of others, as those of a prange do */
    char is_busy, is_taken;
    struct thread *next;
} thread;

static void (*numbas_twist)(twister *), (*numbas_seed)(twister *, unsigned);
static int64_t (*numbas_poisson)(twister *, double);
static thread *threads;
static _Thread_local thread *mine;
static pthread_key_t ending;
static int is_allowed;
static uint64_t forks;

/* This changes in the child of a fork. It is 0 if nothing needs the trackers. */
static uint64_t this_process(void) {
    return ps_audit ? ps_audit : ps_replica.is_on ? forks + 1 : 0;
}

static void count_fork(void) { forks++; }

static seeding *seeding_of(const ps_tracker *tracker) {
    return mine->seedings + (tracker - mine->trackers);
}

static void give_back(thread *of) { __atomic_clear(&of->is_busy, __ATOMIC_RELEASE); }

/* Nobody waits for anything else while a thread's trackers are taken. */
static void take(thread *of) {
    while (__atomic_test_and_set(&of->is_busy, __ATOMIC_ACQUIRE)) sched_yield();
}

static void catch_up(ps_tracker *tracker) {
    if (is_allowed) ps_allow(tracker);
    ps_catch_up(tracker, ps_place_of_call);
}

static void restart(ps_tracker *tracker, int how) {
    tracker->is_lost = 0;
    ps_restart(tracker, how, 0);
    ps_settle(tracker, ps_place_of_call);
}

static void catch_up_with(thread *of) {
    for (ps_tracker *tracker = of->trackers; tracker < of->trackers + TWISTERS; tracker++)
        if (tracker->reader.words) catch_up(tracker);
}

static void forget_twisters(thread *of) {
    for (int i = 0; i < TWISTERS; i++) of->trackers[i].reader.words = NULL;
}

static void end_thread(void *ended) {
    thread *of = ended;
    if (of->process != this_process()) return;
    take(of);
    catch_up_with(of);
    forget_twisters(of);
    give_back(of);
    __atomic_clear(&of->is_taken, __ATOMIC_RELEASE);
}

/* Use the record of a thread that has ended, or else add one. */
static thread *join(void) {
    thread *of = __atomic_load_n(&threads, __ATOMIC_ACQUIRE);
    while (of && __atomic_test_and_set(&of->is_taken, __ATOMIC_ACQUIRE)) of = of->next;
    if (!of) {
        if (!(of = aligned_alloc(64, sizeof *of))) return ps_journal_fail(ENOMEM), NULL;
        *of = (thread){.is_taken = 1};
        while (!__atomic_compare_exchange_n(&threads, &of->next, of, 0, __ATOMIC_RELEASE,
                                            __ATOMIC_RELAXED))
            continue;
    }
    of->has_python = Py_IsInitialized() && PyGILState_GetThisThreadState();
    pthread_setspecific(ending, of);
    ps_note_exposure();
    return of;
}

/* Take this thread's tracker of a twister. Returns NULL if it cannot be had. Numba seeds a twister
 * by itself, without the helper, before its first use and again after a fork. */
static ps_tracker *take_tracker(twister *state) {
    if (!this_process() || (!mine && !(mine = join()))) return NULL;
    if (mine->process != this_process()) {
        forget_twisters(mine);
        give_back(mine);
        __atomic_store_n(&mine->process, this_process(), __ATOMIC_RELEASE);
    }
    take(mine);
    int i = 0;
    const char *words = (const char *)state->words;
    while (i < TWISTERS - 1 && mine->trackers[i].reader.words &&
           mine->trackers[i].reader.words != words)
        i++;
    ps_tracker *tracker = mine->trackers + i;
    if (tracker->reader.words != words) {
        *tracker = (ps_tracker){.reader = {.algorithm = PS_TWISTER,
                                           .words = words,
                                           .other = (const char *)&state->index,
                                           .copy = mine->copies[i]},
                                .label.generator = PS_NUMBA,
                                .made = &ps_no_place,
                                .places = tracker->places};
        *seeding_of(tracker) = (seeding){0};
        if (ps_replica.has_seed) ps_give_state(&tracker->reader, ps_fresh_key(), 0);
        restart(tracker, PS_SEEDED);
    }
    return tracker;
}

/* Under `parstream run`, see that no other rank has drawn from this state. */
static void announce_draw(const ps_tracker *tracker) {
    seeding *known = seeding_of(tracker);
    if (!ps_replica.is_on || known->has_drawn || known->is_swapped) return;
    int declared = known->declared | ps_place_of_call()->declared;
    known->has_drawn = 1;
    if (!ps_stays(known->declared)) ps_note_fact("noise");
    if (declared & PS_MAY_BE_EQUAL) return;
    uint32_t other = ps_claim_state(ps_name_of_state(&tracker->reader), ps_replica.rank + 1);
    if (!other) return;
    ps_add_news(PS_HAS_REPEATED, other - 1); /* which raises, if the code returns to Python */
    ps_note_fact("refused");
    ps_log_once(ps_mix(PS_NUMBA), "warning two ranks draw the same numbers in Numba's code", 1);
}

static void swap(ps_tracker *tracker) {
    seeding *known = seeding_of(tracker);
    twister *state = (twister *)(uintptr_t)tracker->reader.other, before = *state;
    catch_up(tracker);
    ps_note_stored(tracker);
    *state = known->other, known->other = before, known->is_swapped ^= 1;
    restart(tracker, PS_RESTORED);
    if (!known->is_swapped) ps_add_news(PS_HAS_BUILT, 0);
}

void ps_use_originals(int is_wanted) {
    if (!mine || mine->process != this_process()) return;
    take(mine);
    for (int i = 0; i < TWISTERS; i++) {
        const seeding *known = mine->seedings + i;
        if (mine->trackers[i].reader.words && known->has_other && known->is_swapped == !is_wanted)
            swap(mine->trackers + i);
    }
    give_back(mine);
}

static void twist(twister *state) {
    ps_tracker *tracker = take_tracker(state);
    if (tracker) catch_up(tracker), announce_draw(tracker);
    numbas_twist(state);
    state->index = 0; /* as the caller is about to */
    if (tracker) give_back(mine);
}

static void seed_for_replica(ps_tracker *tracker, const twister *state) {
    int declared = ps_place_of_call()->declared;
    *seeding_of(tracker) = (seeding){*state, declared, !(declared & PS_ALL_REPLICAS), 0, 0};
    ps_seed_in_call(&tracker->reader);
    ps_add_news(PS_HAS_SEEDED, 0);
}

static void seed(twister *state, unsigned value) {
    ps_tracker *tracker = take_tracker(state);
    if (tracker) catch_up(tracker);
    numbas_seed(state, value);
    if (tracker && ps_replica.is_on) seed_for_replica(tracker, state);
    if (tracker) restart(tracker, PS_SEEDED), ps_set_seed(tracker, value), give_back(mine);
}

/* It twists by itself, and no other thread may look at the state meanwhile. */
static int64_t poisson(twister *state, double mean) {
    ps_tracker *tracker = take_tracker(state);
    if (tracker) announce_draw(tracker);
    int64_t value = numbas_poisson(state, mean);
    if (tracker) give_back(mine);
    return value;
}

void ps_poll_numba(int is_all) {
    for (thread *of = __atomic_load_n(&threads, __ATOMIC_ACQUIRE); of && ps_audit; of = of->next) {
        if (__atomic_load_n(&of->process, __ATOMIC_ACQUIRE) != ps_audit) continue;
        if (!is_all && of != mine && of->has_python) continue;
        take(of);
        catch_up_with(of);
        give_back(of);
    }
}

static PyObject *numba_helpers(PyObject *Py_UNUSED(module), PyObject *args) {
    unsigned long long plain[3];
    if (!PyArg_ParseTuple(args, "KKK", plain, plain + 1, plain + 2)) return NULL;
    numbas_twist = (void (*)(twister *))(uintptr_t)plain[0];
    numbas_seed = (void (*)(twister *, unsigned))(uintptr_t)plain[1];
    numbas_poisson = (int64_t (*)(twister *, double))(uintptr_t)plain[2];
    pthread_atfork(NULL, NULL, count_fork);
    if ((errno = pthread_key_create(&ending, end_thread))) return PyErr_SetFromErrno(PyExc_OSError);
    return Py_BuildValue("KKK", (unsigned long long)(uintptr_t)twist,
                         (unsigned long long)(uintptr_t)seed,
                         (unsigned long long)(uintptr_t)poisson);
}

static PyObject *numba_tell(PyObject *Py_UNUSED(module), PyObject *args) {
    unsigned long long address;
    int event;
    if (!PyArg_ParseTuple(args, "Ki", &address, &event)) return NULL;
    const ps_place *outer = ps_begin_call(ps_running_place());
    ps_tracker *tracker = take_tracker((twister *)(uintptr_t)address);
    if (tracker && event < 0) catch_up(tracker);
    if (tracker && event == PS_STORED)
        ps_note_stored(tracker), ps_settle(tracker, ps_place_of_call);
    if (tracker && event == PS_SEEDED && ps_replica.is_on)
        seed_for_replica(tracker, (twister *)(uintptr_t)address);
    if (tracker && event == PS_RESTORED) seeding_of(tracker)->has_drawn = 0;
    if (tracker && event >= 0) restart(tracker, event);
    if (tracker) give_back(mine);
    ps_begin_call(outer);
    return ps_unless_failed(Py_NewRef(Py_None));
}

static PyObject *numba_allow(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(nothing)) {
    ps_poll_numba(1);
    is_allowed = 1;
    Py_RETURN_NONE;
}

PyMethodDef ps_numba_functions[] = {
    {"numba_helpers", numba_helpers, METH_VARARGS, NULL},
    {"numba_tell", numba_tell, METH_VARARGS, NULL},
    {"numba_allow", numba_allow, METH_NOARGS, NULL},
    {0},
};
