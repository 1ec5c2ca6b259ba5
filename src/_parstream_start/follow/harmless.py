"""The places in libraries that repeat numbers without harm, each with its reason.

A place is a module or a package, perhaps with a function after a colon. It must be in the library
that is nearest to the call, but the function of an incidental one may be any of the callers. The
manual gives this list too.
"""

__all__ = ["ALIKE", "FIXED", "INCIDENTAL", "QUADRATURES", "REPLAYS", "SAMPLERS"]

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

# Any generator may repeat here, since its numbers change a result only within a stated error.
QUADRATURES = {"scipy.stats._qmvnt": "integrates a multivariate normal or t distribution"}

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

# But not if the program has called one of these, which make its own samples.
SAMPLERS = {
    "sklearn.utils:resample": "makes a bootstrap sample",
    "sklearn.utils:shuffle": "makes a permutation",
    "sklearn.datasets": "makes data",
    "sklearn:sample": "draws from a fitted density",
    "sklearn:sample_y": "draws from a Gaussian process",
    "sklearn.model_selection._search:__iter__": "draws parameters",
    "dask.array.random": "defines an array, and seeds its chunks",
    "dask.bag.core:random_sample": "defines a sample, and seeds its parts",
}

# The processes of a run must draw the same here. Repeats within one, or between legs, are judged.
ALIKE = {"torch.utils.data.distributed": "shuffles once for all ranks, and gives each a part"}

# Under `parstream run` the seeds that are set here stay as they are, as do those of the INCIDENTAL
# and the QUADRATURES.
FIXED = ("scipy.optimize._shgo", "ase.dft.bee")
