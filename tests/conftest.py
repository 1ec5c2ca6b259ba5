import pickle
import signal

import pytest
from auditing import Audit
from hypothesis import settings
from replicating import Program

import parstream

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# A shell's background job ignores SIGINT, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Settle whom this process shares its ledger with, before a test pretends to be under a launcher.
pickle.dumps(parstream.Stream.for_rank(0, 0))


@pytest.fixture
def audit(tmp_path):
    return Audit(tmp_path)


@pytest.fixture
def program(tmp_path):
    return Program(tmp_path)
