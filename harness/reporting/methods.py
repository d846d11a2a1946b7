"""A methods paragraph from a run's own facts, and BibTeX for what it cites.

An entry holds only details that were checked against the paper or against lists that cite it. A
source with no entry is named in the text.
"""

import re
from typing import Any, NamedTuple

import refcases

from ..planning.question import Question
from ..planning.settings import split
from ..scoring.credit import MARK
from ..storage import manifest
from ..storage.manifest import Manifest, method_of
from ..storage.ownership import SIGNATURE
from ..text import in_words
from .latex import escape

_RESS = r"Reliability Engineering \& System Safety"


class _Work(NamedTuple):
    cited_as: str  # a pattern, for a case's source or an estimator's summary
    author: str
    title: str
    journal: str
    year: int
    volume: int
    pages: str = ""
    doi: str = ""


_WORKS = {
    "borgonovo2006": _Work(
        r"Borgonovo \(2006\)",
        "Borgonovo, E.",
        "Measuring uncertainty importance: investigation and comparison of alternative approaches",
        *("Risk Analysis", 2006, 26),
    ),
    "borgonovo2007": _Work(
        r"Borgonovo \(2007\)",
        "Borgonovo, E.",
        "A new uncertainty importance measure",
        *(_RESS, 2007, 92, "771--784", "10.1016/j.ress.2006.04.015"),
    ),
    "borgonovo2011": _Work(
        r"Borgonovo(, Castaings and Tarantola \(2011\)| et al\. 2011)",
        "Borgonovo, E. and Castaings, W. and Tarantola, S.",
        "Moment independent importance measures: new results and analytical test cases",
        *("Risk Analysis", 2011, 31, "404--428"),
    ),
    "liu2009": _Work(
        r"Liu and Homma 2009",
        "Liu, Q. and Homma, T.",
        "A new computational method of a moment-independent uncertainty importance measure",
        *(_RESS, 2009, 94, "1205--1211"),
    ),
    "plischke2013": _Work(
        r"Plischke et al\. 2013",
        "Plischke, E. and Borgonovo, E. and Smith, C. L.",
        "Global sensitivity measures from given data",
        *("European Journal of Operational Research", 2013, 226, "536--550"),
        "10.1016/j.ejor.2012.11.047",
    ),
    "wei2013": _Work(
        r"Wei et al\. 2013",
        "Wei, P. and Lu, Z. and Yuan, X.",
        "{Monte Carlo} simulation for moment-independent sensitivity analysis",
        *(_RESS, 2013, 110, "60--67"),
    ),
}
_MOST_NAMED = 12  # cases


def paragraph(run: Manifest) -> str:
    """As LaTeX, which cites the keys of `bibliography`."""
    version = run.get("versions", {}).get("deltabench", "")
    measure = run["settings"]["measure"]
    subject = "δ of Borgonovo (2007)" if measure == "delta" else f"measure {measure}"
    estimators = [_estimator(label, entry, run) for label, entry in run["estimators"].items()]
    sizes = [f"{size:,}" for size in sorted({cell[2] for cell in run["cells"]})]
    counts = sorted({cell[3] for cell in run["cells"]})
    replicates = f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,} to {counts[-1]:,}"
    at_each_size = " at each size" if len(sizes) > 1 else ""
    sentences = [
        f"The {subject} was estimated with deltabench {version}.",
        *Question.of_run(run).sentences(),
        _cases(run),
        f"The estimators were: {'; '.join(estimators)}.",
        f"Each was given {in_words(sizes)} evaluations of the model, in {replicates} "
        f"{'replicate' if counts == [1] else 'replicates'}{at_each_size}.",
    ]
    if not all(entry["model_based"] for entry in run["estimators"].values()):
        design = run["settings"]["design"]
        drawn = "at random" if design == "random" else f"by the design {design}"
        sentences.append(f"Those that take given data all saw the same samples, drawn {drawn}.")
    scored = [case["error"] for case in run["cases"].values() if None not in case["reference"]]
    if scored:
        sentences.append(
            "An RMSE is taken over the replicates and the inputs, against reference values whose "
            f"error is under {_rounded_up(max(scored))}."
        )
    sentences.append(f"The seed was {run['seed']}.")
    return "\n".join(map(_with_citations, sentences)) + "\n"


def _rounded_up(error: float) -> str:
    return next(f"1e{power}" for power in range(-15, 309) if error < 10.0**power)


def _cases(run: Manifest) -> str:
    """Cases from one source are named together."""
    if manifest.is_population(run):
        return f"The cases were {len(run['cases']):,} generated models."
    if len(run["cases"]) > _MOST_NAMED:
        return f"There were {len(run['cases']):,} cases."
    by_source: dict[str, list[str]] = {}
    for label, entry in run["cases"].items():
        by_source.setdefault(_source(entry), []).append(_case(label, entry))
    groups = [
        f"{in_words(labels)}, after {source}" if source else in_words(labels)
        for source, labels in by_source.items()
    ]
    return f"The cases were: {'; '.join(groups)}."


def _case(label: str, entry: dict[str, Any]) -> str:
    """A case with its parameters: those that were swept, and any others that a label hides."""
    stated = split(entry["spec"])[1]  # those that differ from the defaults
    if stated and label.endswith(f":{stated}"):
        return label
    name, swept = label, ""
    if member := re.fullmatch("(.*?), ([^ ]*=.*)", label):
        name, swept = member.groups()
    parameters = ", ".join(filter(None, [swept if swept not in stated else "", stated]))
    return f"{name} ({parameters})" if parameters else name


def _source(entry: dict[str, Any]) -> str:
    name = split(entry["spec"])[0]
    if entry.get("fingerprint") or name not in refcases.names() + refcases.names("vector"):
        return ""
    return refcases.get(name).source.removeprefix("deltabench")


def _estimator(label: str, entry: dict[str, Any], run: Manifest) -> str:
    settings = split(entry["spec"])[1]
    if not (method := method_of(entry)):
        return f"{label} (with {settings})" if settings and settings not in label else label
    about = method.summary.replace("our variant", "deltabench's variant")
    if method.package:
        version = run.get("versions", {}).get(method.package, "")
        about = f"{method.package} {version}, with {method.settings or 'its defaults'}"
    elif not method.variant:
        about = f"deltabench's {about.removeprefix('the ').removeprefix('a ')}"
    if settings:
        about += f", with {settings}"
    return f"{label.removesuffix(MARK)} ({about})"


def _with_citations(sentence: str) -> str:
    text = escape(sentence)
    for key, work in _WORKS.items():
        text = re.sub(work.cited_as, rf"\g<0>~\\cite{{{key}}}", text)
    return re.sub(r"under 1e(-?\d+)", r"under $10^{\1}$", text)


def bibliography(run: Manifest) -> str:
    """The entries that `paragraph` cites."""
    cited, entries = paragraph(run), []
    for key, work in _WORKS.items():
        if f"{{{key}}}" in cited:
            given = ((name, value) for name, value in work._asdict().items() if value)
            fields = [f"  {name} = {{{value}}}," for name, value in given if name != "cited_as"]
            entries.append("\n".join([f"@article{{{key},", *fields, "}"]))
    return "\n\n".join([f"% {SIGNATURE}", *entries]) + "\n"


def files(run: Manifest) -> dict[str, str]:
    return {"methods.tex": f"% {SIGNATURE}\n{paragraph(run)}", "references.bib": bibliography(run)}
