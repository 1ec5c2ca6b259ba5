"""Correct programs on common libraries get no alarm, and the harmless places hide no repeat."""

import pytest
from support import needs

START = """import os, numpy as np
rank = int(os.environ["PMI_RANK" if "PMI_RANK" in os.environ else "OMPI_COMM_WORLD_RANK"])
rng = np.random.default_rng([7, rank]); x = rng.random((60, 3)); y = x[:, 0] > 0.5
"""
PROGRAMS = {
    "scipy": """from scipy import cluster, optimize, sparse, spatial, stats
import scipy.sparse.linalg
stats.norm.rvs(size=9, random_state=rng), stats.gamma.fit(x[:, 0])
stats.qmc.Sobol(2, seed=rng).random(8)
stats.bootstrap((x[:, 0],), np.mean, n_resamples=99, random_state=rng)
optimize.differential_evolution(optimize.rosen, [(0, 2)] * 2, maxiter=3)
for _ in range(2):
    sparse.linalg.eigsh(x @ x.T, 2), sparse.linalg.svds(x, 1), cluster.vq.kmeans(x, 2)
    stats.multivariate_normal.cdf([0, 0, 0], np.zeros(3)), spatial.transform.Rotation.random(2)
    stats.multivariate_normal([0, 0, 0], np.eye(3) + 0.3, seed=1).cdf([1, 1, 1])
    stats.multivariate_t([0, 0, 0], np.eye(3) + 0.3, seed=1).cdf([1, 1, 1])
    spatial.distance.directed_hausdorff(x, x + 1)
    optimize.shgo(optimize.rosen, [(0, 2)] * 2, n=8, sampling_method="halton")
np.random.seed(1), sparse.linalg.onenormest(x @ x.T)
""",
    "ase": """from ase.build import bulk
from ase.calculators.emt import EMT
from ase.dft.bee import BEEFEnsemble
from ase.md.langevin import Langevin
from ase.md.velocitydistribution import thermalize_momenta
atoms = bulk("Cu", cubic=True); atoms.calc = EMT(); atoms.rattle(rng=rng)
thermalize_momenta(atoms, 300)
[BEEFEnsemble(e=e, contribs=np.ones(32), xc="BEEF-vdW").get_ensemble_energies() for e in (1.0, 2.0)]
Langevin(atoms, 0.5, temperature_K=300, friction=0.01, fixcm=False, rng=rng).run(3)
""",
    "sklearn": """from sklearn import cluster, decomposition, ensemble, model_selection
forest = ensemble.RandomForestClassifier(3, random_state=0)
folds = model_selection.KFold(2, shuffle=True, random_state=0)
model_selection.GridSearchCV(forest, {"max_depth": [1, 2]}, cv=folds, n_jobs=1 + rank).fit(x, y)
for _ in range(2):
    cluster.KMeans(2, random_state=0).fit(x), model_selection.train_test_split(x, random_state=1)
    decomposition.PCA(2, svd_solver="randomized", random_state=0).fit(x)
""",
    "matplotlib": """import matplotlib.pyplot as plt
for kind in ("png", "svg", "pdf"):
    plt.boxplot(x, bootstrap=9), plt.savefig(f"{rank}.{kind}")
""",
    "pandas": """import pandas as pd
table = pd.DataFrame(x)
table.sample(5), table.sample(5, random_state=rng), table.groupby(y).sample(2)
""",
    "dask": """import dask.array as da, dask.bag
from distributed import Client
noise = da.random.default_rng([8, rank]).normal(size=99, chunks=33)
noise += da.random.random(99, chunks=33)
noise.mean().compute(), noise.std().compute()
some = dask.bag.range(30, 2).random_sample(0.5, rank)
[some.compute(scheduler="sync") for _ in range(2)]
if __name__ == "__main__":
    with Client(n_workers=2, processes=False, dashboard_address=None):
        (noise @ noise[::-1]).compute()
""",
    "torch": """import sympy, torch
from torch.utils.data import DataLoader, DistributedSampler
torch.manual_seed(rank), sympy.core.random.seed(1), (sympy.Symbol("a", positive=True) + 1).is_zero
sampler = DistributedSampler(x, 2, rank)
for epoch in range(2):
    sampler.set_epoch(epoch)
    for batch in DataLoader(x, 9, sampler=sampler, num_workers=1): torch.nn.Dropout()(batch)
""",
    "joblib": """import tempfile, uuid, joblib
joblib.Parallel(2)(joblib.delayed(lambda g: g.random() + np.random.rand())(g) for g in rng.spawn(4))
tempfile.TemporaryFile(), uuid.uuid1(), joblib.hash(rng)
""",
}


@pytest.mark.parametrize("name", [pytest.param(name, marks=needs(name)) for name in PROGRAMS])
def test_a_correct_program_gets_no_alarm(audit, name):
    assert audit.python(START + PROGRAMS[name], ranks=2).both() == []


@needs("sklearn")
def test_the_programs_own_generators_are_judged_inside_those_libraries(audit):
    code = """import numpy as np, scipy.stats
from sklearn.utils import check_random_state, shuffle
for _ in range(2):
    shuffle(range(9), random_state=np.random.RandomState(1))
    scipy.stats.norm.rvs(random_state=2)
    rng = check_random_state(3); shuffle(range(9), random_state=rng)
    rng.rand()
"""
    findings = audit.python(code).verdict()["findings"]
    assert sorted(f["again"]["place"][:9] for f in findings) == [f"main.py:{n}" for n in (4, 5, 7)]


SAMPLES = {
    "sklearn": [
        "from sklearn import datasets, mixture, model_selection, neighbors, utils",
        "utils.resample(range(9), random_state={})",
        "utils.shuffle(range(9), random_state={})",
        "datasets.make_blobs(9, random_state={})",
        "mixture.GaussianMixture(random_state={}).fit(np.eye(3)).sample(9)",
        "neighbors.KernelDensity().fit(np.eye(3)).sample(9, {})",
        "list(model_selection.ParameterSampler(dict(a=scipy.stats.norm()), 2, random_state={}))",
    ],
    "dask": [
        "import dask.array as da, dask.bag",
        "da.random.default_rng({}).normal(size=9, chunks=3).compute()",
        "da.random.RandomState({}).normal(size=9, chunks=3).compute()",
        "dask.bag.range(9, 2).random_sample(0.5, {}).compute(scheduler='sync')",
    ],
    "scipy": ["pass", "scipy.stats.multivariate_normal([0, 0], seed={}).rvs()"],
}


@pytest.mark.parametrize("name", [pytest.param(name, marks=needs(name)) for name in SAMPLES])
def test_what_makes_the_programs_samples_is_not_harmless(audit, name):
    imports, *calls = SAMPLES[name]
    code = f"import numpy as np, scipy.stats; {imports}\n"
    code += "".join(f"for _ in 'ab': {call.format(k)}\n" for k, call in enumerate(calls))
    places = {f["again"]["place"].split()[0] for f in audit.python(code).verdict()["findings"]}
    assert places == {f"main.py:{2 + k}" for k in range(len(calls))}


def test_a_seeded_quadrature_alone_is_ok(audit):
    code = "import numpy as np, scipy.stats\nfor mean in 0, 1: "
    code += "scipy.stats.multivariate_normal([mean, 0, 0], np.eye(3) + 0.3, seed=1).cdf([1, 1, 1])"
    assert audit.python(code).verdict()["verdict"] == "ok"


@needs("joblib")
def test_a_function_that_joblib_sends_keeps_its_file(audit):
    code = "import joblib, numpy as np\ndef chain(): np.random.seed(7); np.random.rand()\n"
    audit.python(code + "joblib.Parallel(2)(joblib.delayed(chain)() for _ in 'ab')")
    (finding,) = audit.verdict()["findings"]
    assert finding["again"]["place"] == "main.py:2 (seeded at main.py:2)"
    assert audit.both("main.py") == []


def test_incidental_places_make_no_draws_and_hide_none(audit):
    code = "import random, tempfile, uuid; tempfile.TemporaryFile()\n"
    code += "random.seed(1); uuid.uuid1(1, None)\n"
    assert audit.python(code).verdict()["draws"] == "0"
    audit.folder = audit.home / "other"
    assert audit.python((code + "random.random()\n") * 2).both() == [("seeded again", 2)]
