"""For `--json` a report is one object, whose large integers are strings.

- `verdict`, `ok`, `status`: `failed`, `none`, `check` or `ok`; whether it is one of the last two;
  the program's exit status, or minus its signal.
- `findings`: each has `kind`, `libraries`, `draws`, `exact`, `steps`, `cause`, the fix as `mend`,
  and the sides `first` and `again`. A side has `place`, `legs`, `ranks`, `processes`, and the lines
  `callers`, `inside` and `makers`. For a noise, `witness` has a `step` and `ids`, and `reads` may
  be the mean.
- `questions`: the same. One about what was not seen has only `kind`, `cause` and `mend`.
- `problems`: a sentence for each journal that cannot be trusted, and each leg that drew nothing.
- `legs`, `processes`, `draws`, `stretches`, `noises`, `libraries`: what was covered. All but `legs`
  and `stretches` count only what was judged. A stretch is an unbroken range of draws.
- `allowed_draws`, `set_up_draws`: those that were not, since they may repeat or a restart threw
  them away.
- `unmatched`: the declarations that named nothing, each with its `option`, `place` and `file`.
- `incomplete`, `silent_ranks`, `allowed`, `earlier`: processes that did not end normally; ranks
  without a journal; stretches that may repeat; findings among other legs.
- `methods`: a paragraph on the whole campaign, for a paper.
- `version`: ours, which has judged.
- `record`: each leg, with its `number`, `name`, `command`, `date`, exit `status`, `version` and
  `is_dropped`; its `replicas`, its most `ranks` and its judged `draws`; its `declarations`, and
  the `options` of ``parstream run`` or ``parstream lammps``. `restored_from` names the files or
  places of its stored states, and `continues` the legs that had drawn up to those. `seeds` has each
  `place` with its `library` and `seeds`. A process keeps the first four of a place, and `has_more`
  tells if there were others. What a leg has not recorded is null or empty.
"""

import json
from typing import Any

from ..._platform import calls
from ..read.places import printable
from .data import Campaign, Finding, Gap, LegRecord, Report, Side

__all__ = ["as_json"]


def _side(side: Side) -> dict[str, Any]:
    site, drew = side.site, side.site.drew
    return {
        "place": str(site),
        "legs": side.legs,
        "ranks": side.ranks,
        "processes": side.processes,
        "callers": list(map(str, drew.callers)),
        "inside": drew.inside_in_words(),
        "makers": list(map(str, site.makers)),
    }


def _as_object(item: Finding | Gap) -> dict[str, Any]:
    kind, cause, fix, _ = item.advice
    if isinstance(item, Gap):
        return {"kind": kind, "cause": f"{item.text}. {cause}", "mend": fix}
    step, ids = item.witness or (0, ())
    return {
        "kind": kind,
        "libraries": item.libraries or ["parstream"],
        "draws": str(item.draws),
        "exact": not item.precision,
        "steps": item.steps and list(map(str, item.steps)),
        "witness": item.witness and {"step": str(step), "ids": list(map(str, ids))},
        "reads": item.reads,
        "first": _side(item.first),
        "again": _side(item.again),
        "cause": cause,
        "mend": fix,
    }


def _leg(leg: LegRecord) -> dict[str, Any]:
    return leg._asdict() | {"draws": str(leg.draws), "seeds": [s._asdict() for s in leg.seeds]}


def as_json(report: Report, campaign: Campaign, status: int | None) -> str:
    """Return the report for a program, with large integers as strings."""
    return json.dumps(
        {
            "ok": report.verdict in ("ok", "check"),
            "verdict": report.verdict,
            "status": status,
            **report.coverage._asdict(),
            **{key: str(n) for key, n in report.coverage._asdict().items() if "draws" in key},
            "unmatched": [declaration._asdict() for declaration in report.unmatched],
            "earlier": report.earlier,
            "problems": list(map(printable, report.problems)),
            "findings": list(map(_as_object, report.findings)),
            "questions": list(map(_as_object, report.questions)),
            "version": calls.VERSION,
            "methods": campaign.methods,
            "record": list(map(_leg, campaign.legs)),
        }
    )
