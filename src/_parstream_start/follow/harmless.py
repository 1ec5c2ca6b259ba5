"""The places in libraries that repeat numbers without harm, each with its reason.

A place is a module or a package, perhaps with a function after a colon. It must be in the library
that is nearest to the call, but the function of an incidental one may be any of the callers. The
manual gives this list too.
"""

__all__ = ["ALIKE", "INCIDENTAL", "REPLAYS"]

# What is drawn here decides no result, from whichever generator it comes.
INCIDENTAL = {
    "tempfile": "names files",
    "uuid": "names things",
    "rich": "numbers the links in a terminal",
    "scipy.stats:_generate_example": "writes examples into docstrings at import",
    "scipy.sparse.linalg": "picks the vectors from which its solvers start",
    "scipy.spatial.distance": "shuffles points to end a search early",
    "sympy.core.assumptions": "shuffles the order of its deductions",
    "distributed.worker_state_machine": "picks a worker to fetch data from",
    "torch._dynamo.convert_frame:_compile": "runs code on trial, and puts the state back",
}

# A generator may repeat if it gets its state here, and is drawn from within a call of this place.
REPLAYS = {
    "sklearn": "starts again from an integer `random_state` in each fit and split",
    "scipy.optimize._shgo": "searches on a fixed set of points",
    "ase.dft.bee": "must give all energies the same ensemble of functionals",
    "dask.array.random": "makes a chunk again whenever it is needed",
    "dask.bag": "does so for a sample",
    "torch.utils.checkpoint:recompute_fn": "runs a forward pass again, with the same dropout",
    "torch.utils.checkpoint:backward": "is the older way to do that",
    "torch._prims.rng_prims": "is the compiled way",
}

# The processes of a run must draw the same here. Repeats within one, or between legs, are judged.
ALIKE = {"torch.utils.data.distributed": "shuffles once for all ranks, and gives each a part"}
