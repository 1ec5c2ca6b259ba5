"""What a report says about each cause."""

from typing import NamedTuple

from ..read.generators import Terms

__all__ = ["ADVICE", "UNDER_RUN", "Advice"]


class Advice(NamedTuple):
    """`kind` is part of the JSON output. A question is about an equality that may be meant."""

    kind: str
    cause: str
    fix: str
    is_question: bool = False

    def in_terms(self, terms: Terms) -> "Advice":
        """Put the fix in a library's own terms."""
        return self._replace(fix=self.fix.format(**terms._asdict()))


_STREAM, _SPAWN, _SAVE = "{or_seed}", "{or_child}", "{or_save}"
_FOR_TASKS = "Give each task a generator of its own: {child}" + _SPAWN

# A name is a kind, and after a colon a case of it that needs other words. Each has a cause and a
# fix.
_FINDINGS = {
    "same block": (
        "Several ranks or runs have the same seed, job and rank, or spawn from the shared stream",
        "Give each rank its own block, and each communicator and separate run its own job: {seed}",
    ),
    "same block: shared": (
        "Several communicators have the same seed and job, and so one shared stream",
        "Give each communicator its own job. If they are meant to take the same decisions, pass "
        "--all-ranks with the place",
    ),
    "made in each worker": (
        "Each worker makes the same Stream, for instance when it imports a module",
        "Make one Stream in the main process, and send each task one from rng.spawn(n)",
    ),
    "made twice": (
        "One process made the same generator twice",
        "Keep the first and draw on, or give the second another job",
    ),
    "loaded twice": (
        "A checkpoint was loaded whose next numbers had been drawn already",
        "Save after the last draw and load that file, or give each branch its own job",
    ),
    "copy": (
        "A generator was copied, by a fork, a pickle, a broadcast or an assignment, and both "
        "copies were drawn from",
        "Give each task its own, from {child}",
    ),
    "copy: in one process": (
        "One process copied a generator, or passed it by value, and drew from both copies",
        "If they must get the same numbers, as in a finite difference, declare that. If not, draw "
        "from one alone, or take the second from {child}",
    ),
    "copy: shared": (
        "One rank got numbers of the shared stream twice, itself or through its workers. They are "
        "meant to be equal only between ranks",
        "Draw from the shared stream in the rank itself, and give each task one from {child}",
    ),
    "moved": (
        "A generator was moved, or given a state, to numbers that others draw too",
        "Leave its state alone, and take more generators from {child}. If "
        "it is put back on purpose, as in a finite difference, declare that",
    ),
    "rerun": (
        "A later run started from the same seed and job as an earlier one. If yours differ, see "
        "whether some part of the program sets its own",
        "Give each separate run its own job: {seed}. To continue a run, use {save}",
    ),
    "old checkpoint": (
        "A run continued from a point that an earlier one had gone past",
        "Save the generator with the last state that you keep, and load that, by {save}. Runs "
        "that branch from one file each need their own job",
    ),
    "out of step": (
        "The ranks made different calls on the shared stream, so one gets the numbers that "
        "another had for something else",
        "Make the same calls on every rank, and use the rank's own stream for all else",
    ),
    "steps again": (
        "The steps of this noise start again, as when production counts from 0 after equilibration",
        "Go on counting, or give each stage its own name or job",
    ),
    "generator twice": (
        "The generator of one step and id was made twice, so two histories, or two parts of one, "
        "have the same numbers",
        "Make it once for each particle and keep it. Give each particle an id of its own in the "
        "whole system, and each batch or use its own step",
    ),
    "one step again": (
        "A run began with the step at which an earlier one ended",
        "Begin with the next. If you compute that step's forces again on purpose, do so from a "
        "second noise of that name, and allow it to repeat",
    ),
    "other shape": (
        "Fields of 0.4.0 with different sizes or widths lay on one channel",
        "Use noises, each with its own name",
    ),
    "lammps rerun": (
        "Another LAMMPS run made this generator from the same seed or stored state, and LAMMPS's "
        "own numbers are the same in every run",
        "Give each separate run its own --replica, in place of --stock",
    ),
    "lammps rerun: replica": (
        "Another run with this replica number used the same seed at the same timestep",
        "Give each separate run its own --replica",
    ),
    "lammps rerun: restart": (
        "This run went on from a file, but with numbers that its replica has had already",
        "Continue from the latest file. Give runs that branch from one file, or from restart files "
        "at one timestep, each their own --replica",
    ),
    "lammps seed": (
        "A script gives two generators the same numbers: by one seed in two commands or "
        "partitions, or under --stock by seeds that are close or that LAMMPS gives to all ranks",
        "Give each its own seed, and leave out --stock",
    ),
    "lammps seed: again": (
        "One LAMMPS used this seed twice for this style, as in a loop with clear or reset_timestep",
        "A finite difference needs that, so for one pass --allow with the style's name. Samples "
        "that should be independent each need their own seed",
    ),
    "lammps seed: instances": (
        "Separate LAMMPS instances have the same seed and the same replica",
        "Give each instance its own seeds, or each process its own --replica",
    ),
    "same block: library": (
        "Several ranks have one seed, and do not all draw it in step",
        "Seed each rank apart: {seed}" + _STREAM,
    ),
    "seed plus rank: library": (
        "One rank has the seed that another had in an earlier run, as seed + rank gives for "
        "neighbouring seeds",
        "Give each rank of each run a seed of its own: {seed}" + _STREAM,
    ),
    "rerun: library": (
        "Another run, or another process, started from the same seed. If your seeds differ, see "
        "whether a library sets its own",
        "To continue a run, restore {save}. For a separate one, count the runs: {seed}" + _STREAM,
    ),
    "old checkpoint: library": (
        "A run continued from a state that an earlier one had gone past",
        "Save {save} after the last draw, and seed runs that branch from one file anew" + _SAVE,
    ),
    "one state: library": (
        "Several ranks went on from one rank's state, out of a file or a broadcast",
        "Have every rank save and restore its own {save}" + _SAVE,
    ),
    "made in each worker: library": (
        "Workers have the same seed as each other or as their parent",
        _FOR_TASKS,
    ),
    "fork: library": (
        "The workers of a fork, a pool or a data loader inherited a generator, and drew from it",
        _FOR_TASKS,
    ),
    "copy: library": (
        "A generator was copied, by a deep copy, a pickle or its state, and both were drawn from",
        "Give each copy a generator of its own: {child}" + _SPAWN,
    ),
    "made twice: library": (
        "One process used a seed twice, as when a function or a library seeds at each call",
        "Seed once, at the start, and pass that generator on: {seed}" + _STREAM,
    ),
    "race": (
        "Compiled code draws without a lock, so such threads get the same numbers",
        "Give each thread a generator of its own, from {threads}",
    ),
    "moved: library": (
        "A generator was given a state, or was advanced, to numbers that had been drawn already",
        "Let it draw on, and take any second generator from {child}" + _SPAWN,
    ),
}
_QUESTIONS = {
    "in step: library": (
        "All ranks have one seed, and drew the same numbers. That is right for decisions that they "
        "must share, and wrong for each rank's own particles or samples",
        "In the first case pass --all-ranks with the place. In the second, seed each rank apart: "
        "{seed}" + _STREAM,
    ),
    "before a load": (
        "A restart drew from an earlier run's seed, before it loaded the state of another "
        "generator. That is right if those numbers only build a system which the checkpoint "
        "replaces",
        "If so, pass --all-replicas with the place. If they are used, save and restore this "
        "generator too, before it draws",
    ),
    "broadcast": (
        "That is right if the ranks work on one system. If each runs a replica, all have the same "
        "noise, whatever their generators",
        "In the first case pass --all-ranks with the place. In the second, pass "
        "comm=ase.parallel.DummyMPI() to the thermostat and to what draws the velocities",
    ),
    "after a kill": (
        "A run was killed after its last checkpoint, and a later one did that work again",
        "That does no harm if you discard what the killed run wrote after the checkpoint. If the "
        "two are separate runs, give each its own job or seed",
    ),
    "redone": (
        "A run went a little past its last checkpoint, and a later one did that work again",
        "That does no harm if the first run dropped those last steps. If it kept them, save the "
        "generator after the last draw",
    ),
    "read twice": (
        "A noise gave an id its values for one step more than once, or a pair more than twice. "
        "That is wrong if two half-steps have one step number, if the step does not advance, or if "
        "ids are local to a rank or thread. It is right for ghost atoms",
        "Give each use its own step or name, and each particle an id of its own in the whole "
        "system. For ghost atoms, pass --all-ranks with the place",
    ),
    "recomputed": (
        "This process takes a gradient through jax.checkpoint, which reads a noise's steps again. "
        "The audit cannot tell that from steps that start again",
        "Audit the program once without the gradient, and then pass --allow with the place",
    ),
    "same channel": (
        "Two noises have one name, or two uses of a field of 0.4.0 had one channel",
        "Give each use its own name",
    ),
    "unknown style": (
        "The ranks drew the same numbers for a style that parstream does not know. That is right "
        "for decisions that all must share, and wrong for each rank's own atoms",
        "In the first case pass --allow with the style's name. In the second, the style must add "
        "the rank to its seed",
    ),
    "same seed by atom": (
        "One seed was used twice with loop geom. Atoms at equal coordinates get equal numbers",
        "Give each command its own seed",
    ),
    "unproved": (
        "Journals of format 1 kept only the ranges of these steps and ids, and those overlap",
        "If the later run has the same ids at those steps, give it steps or a name of its own",
    ),
    "silent ranks": (
        "Such a rank runs nothing that the audit follows, or its node cannot see the folder",
        "Give --keep a folder that all nodes share. If those ranks draw nothing, pass --allow "
        "'silent ranks'",
    ),
    "still running": (
        "What they draw from now on is not seen",
        "Have the program wait for them. If they draw nothing, pass --allow 'still running'",
    ),
    "last draws": (
        "Such a process was killed, or still runs. What compiled code draws from PyTorch, Numba "
        "or NumPy's pointers is seen only afterwards",
        "Let the program end by itself. If you discard what it did last, pass --allow 'last draws'",
    ),
    "stored elsewhere": (
        "Those states were stored outside the audit, and do not show where in a sequence they lie. "
        "The runs are too long to search",
        "If they come from different seeds, pass --allow 'stored elsewhere'",
    ),
    "failed leg": (
        "What it would have drawn later has not been seen",
        "Run it to its end, and drop a leg that you discard. If it is meant to end "
        "so, as at a time limit, pass --allow 'failed leg'",
    ),
    "empty leg": (
        "This leg cannot be compared with what that one drew",
        "If it drew nothing, drop it. If it still runs, judge the campaign again later",
    ),
    "dropped leg": (
        "What that one drew is in this one's system, and is no longer judged",
        "Drop this leg too, and go on from a checkpoint of a leg that you keep. If it would have "
        "been the same, pass --allow 'dropped leg'",
    ),
    "not followed: library": (
        "The audit cannot follow its generators, so a repeat in them would not show",
        "See that each rank and each run has its own seed, and that a restart goes on from the "
        "stored state. Then pass --allow with the library's name",
    ),
    "not followed: file": (
        "The audit cannot follow that generator, so a repeat in it would not show",
        "See that each rank and each run has its own seed for it, or that it is not used. Then "
        "pass --allow with the file's name. A std::mt19937 is followed if GCC builds it without "
        "LTO, and the program is not stripped",
    ),
    "not followed: static": (
        "The audit cannot enter it, so only parstream's own generators are seen there",
        "Link it with glibc, and without -static. If it has no other generator, pass --allow with "
        "its name",
    ),
    "not followed: device": (
        "The audit does not see a noise that is read on a device, so steps that start again there "
        "would not show",
        "Audit a short run on the CPU. Then pass --allow with the first word of this question",
    ),
    "not followed: traced": (  # only in the journals of 0.4.0, where such a draw did not raise
        "A Stream or a plain noise was drawn from while JAX or PyTorch transformed a function. The "
        "audit sees that draw once, however often its numbers are then used",
        "Use rng.noise with xp=. If the function runs only once, pass --allow with the place",
    ),
    "not followed: field": (
        "The audit does not see a Field out of an old pickle, so steps that start again in it "
        "would not show",
        "Use rng.noise in its place. Or else pass --allow Field",
    ),
    "not followed: lammps": (
        "The audit sees the generators of LAMMPS only under parstream lammps",
        "Put parstream lammps --stock before python. If LAMMPS draws nothing, pass --allow LAMMPS",
    ),
    "not followed: version": (
        "The audit could not enter this version of it, or it was imported in an unusual way",
        "Try a newer parstream. If it draws nothing that matters, pass --allow with its name",
    ),
    "not followed: lost": (
        "The state of one of its generators changed in a way that the audit could not follow, so "
        "its later draws were not seen",
        "Seed and restore it through its own methods, and draw from it in one thread at a time. "
        "Or else pass --allow with the library's name",
    ),
    "not followed: python": (
        "That Python lacks this version of parstream or is a subinterpreter, so nothing that it "
        "drew was seen",
        "Install parstream there. If it draws nothing, pass --allow with its path",
    ),
    "not followed: start": (
        "That Python was started with -S or without the audit's environment, so only parstream's "
        "own generators were seen in it",
        "Leave out -S, and keep PARSTREAM_AUDIT and the start of PYTHONPATH as the audit sets "
        "them. Or else pass --allow with its path",
    ),
}
_OTHER_KINDS = {"same block: library": "same seed", "made twice: library": "seeded again"}

ADVICE = {
    name: Advice(_OTHER_KINDS.get(name, name.partition(":")[0]), *words, table is _QUESTIONS)
    for table in (_FINDINGS, _QUESTIONS)
    for name, words in table.items()
}

_FOR_RANKS = (
    "Pass --per-rank with the line that seeds to parstream run. If all ranks need the same "
    "numbers, pass --all-ranks instead"
)
_FOR_RUNS = (
    "Give each separate run its own --replica, and a restart that seeds again its own --leg. If "
    "these draws build the system, pass --all-replicas with their line"
)
_FOR_TASKS_UNDER_RUN = "Seed each task by itself, from the seed and the task's number"
# The fixes of some kinds, for a program that is to stay unchanged under `parstream run`.
UNDER_RUN = {
    "same block": _FOR_RANKS,
    "same seed": _FOR_RANKS,
    "in step": _FOR_RANKS,
    "one state": _FOR_RANKS,
    "fork": _FOR_TASKS_UNDER_RUN,
    "rerun": _FOR_RUNS,
    "seed plus rank": _FOR_RUNS,
    "old checkpoint": "Go on from the last checkpoint. Runs that branch from one each need their "
    "own --replica",
    "made twice": "Keep the first generator and draw on, or give the second another seed",
    "made in each worker": _FOR_TASKS_UNDER_RUN,
    "copy": _FOR_TASKS_UNDER_RUN,
}
