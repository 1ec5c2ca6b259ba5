"""Legs of an audit without the command, which saves starting it for each."""

import json
import sys

from support import run

from parstream._checks.audit.folder import begin_leg, end_leg
from parstream._checks.audit.judging import judge
from parstream._checks.audit.wording import as_json


def quietly(items, total, label):
    return items


class Audit:
    """A kept folder, beside the files of its programs."""

    def __init__(self, home):
        self.home, self.folder = home, home / "kept"

    def begin(self):
        _, self.leg = begin_leg(self.folder)
        return {"PARSTREAM_AUDIT": str(self.leg)}

    def run(self, *arguments, env=None, **options):
        self.result = run(*arguments, cwd=self.home, env=self.begin() | (env or {}), **options)
        end_leg(self.leg)
        return self

    def python(self, code, *arguments, **options):
        (self.home / "main.py").write_text(code)
        return self.run(sys.executable, "main.py", *arguments, **options)

    def verdict(self, *allow):
        text = as_json(judge(self.folder, None, allow, quietly), None)
        return json.loads(text.replace(f"{self.home}/", ""))

    def findings(self, *allow):
        """Return the kind and the draws of each, from whole journals that are not empty."""
        verdict = self.verdict(*allow)
        assert (verdict["problems"], verdict["processes"] > 0) == ([], True)
        return [(finding["kind"], int(finding["draws"])) for finding in verdict["findings"]]

    def size(self):
        return sum(path.stat().st_size for path in self.leg.iterdir())
