"""The collective set-up of a Stream: a fixed number of collectives and O(1) memory per rank."""

from dataclasses import replace

from ._arguments import integer, show
from ._drawing.events import Began, Made, Ranks, report
from ._generators.job import Job, checked_length
from ._generators.share import Share
from ._guards.launches import guard_ase, guard_stream, is_own_number
from ._math.layout import MAX_RANKS
from ._math.seeds import checked_seed, describe_seed, replaced
from ._math.sequence import State, polynomial
from ._ranks.group import Group, Setting, world_rank_and_size

__all__ = ["set_up", "state_of_rank"]

_METHODS = ("auto", "horner", "direct")
# Where the two methods cost the same; `make bench` measures them.
_LAST_HORNER_RANK = 48


def state_of_rank(job: Job, rank: int, jump: bytes, method: str) -> State:
    """Return the first state of a rank's block. `jump` is the polynomial of one block."""
    if method == "horner" or (method == "auto" and job.number == 0 and rank <= _LAST_HORNER_RANK):
        return job.root.after(job.start(0)).after(job.block_length, jump, rank)
    return job.root.after(job.start(rank))


def set_up(group: Group, seed: object, job: object, block_length: object, method: str) -> Share:
    """Agree on the arguments of `Stream`, and jump to this rank's block."""

    def check() -> tuple[Job, dict[str, Setting], str | None]:
        integer("the number of ranks", group.size, 1, MAX_RANKS)
        if not (isinstance(method, str) and method in _METHODS):
            raise ValueError(f"method must be 'auto', 'horner' or 'direct', not {show(method)}")
        plain = checked_seed(seed)
        number = 0 if job is None else integer("job", job, 0)
        mine = Job(plain, number, checked_length(block_length), group.size, comm=group.comm)
        mine.check_number()
        warning = guard_stream(group.size, job, None if seed is None else describe_seed(plain))
        guard_ase()
        return mine, mine.settings(), warning

    mine, settings, warning = group.everywhere(check)
    first_seed, given, warning, default_job, jump = group.on_root(
        lambda: (
            mine.seed,
            is_own_number(job),
            warning,
            world_rank_and_size()[0],
            polynomial(mine.block_length),
        )
    )
    if seed is None:
        mine, settings["seed"] = replace(mine, seed=first_seed), Setting(None, "None")
    if job is None:
        mine.number, settings["job"] = default_job, Setting(default_job, "None")
    group.agree(
        settings | {"method": Setting(method, repr(method))},
        "pass the same values on every rank",
        seed="Do not add the rank to the seed: each rank gets its own block of the one sequence",
        job="For a task farm, with a job in each process, use Stream.for_rank(seed, 0, job=task) "
        "or Stream(seed, MPI.COMM_SELF, job=task)",
    )
    mine.seed, mine.number_given = first_seed, given  # equal values may be written differently
    if (seed_to_use := replaced(first_seed, "Stream")) is not first_seed:
        mine = replace(mine, seed=seed_to_use)
    mine.check_blocks(group.size)
    group.warn(warning)
    state = state_of_rank(mine, group.rank, jump, method)
    share = Share(group.rank, mine, mine.bits(group.rank, state=state))
    ranks = Ranks(group.size, given, group.identity(), group.rank == 0 and group.size > 1)
    report(Made(share.cursor, ranks=ranks, is_fresh=seed is None))
    report(Began(first_seed, mine.number))
    return share
