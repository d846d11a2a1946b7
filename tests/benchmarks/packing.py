"""A result folder as plain data that compresses well, and back.

The estimates are kept by column and rounded, and all that can be derived from them is left out.
"""

import json
from functools import reduce

import numpy as np
import pandas as pd

import harness
from harness.storage import manifest
from harness.storage.estimates import COLUMNS, ESTIMATES, REPLICATE
from harness.storage.files import write_csv, write_json
from harness.storage.journal import EVIDENCE

DIGITS = 6
_OF_A_REPLICATE = [*REPLICATE, "evaluations", "seconds", "status"]
_OF_AN_INPUT = ["estimate", "low", "high"]


def rounded(values, digits=DIGITS):
    """To so many significant digits, with None for NaN."""
    if values is None:
        return None
    return [None if value != value else float(f"{value:.{digits}g}") for value in values]


def packed(folder, digits=DIGITS):
    results = harness.load(folder)
    rows, heads = results.estimates, results.estimates.drop_duplicates(REPLICATE)
    content = {
        "run": results.run,
        "replicates": {name: heads[name].tolist() for name in _OF_A_REPLICATE},
        "inputs": {name: rounded(rows[name], digits) for name in _OF_AN_INPUT},
    }
    content["replicates"]["seconds"] = rounded(heads["seconds"], 2)
    if (folder / EVIDENCE).exists():
        content["evidence"] = evidence = json.loads((folder / EVIDENCE).read_text("utf-8"))
        evidence["probes"] = [
            [
                *head,
                *rounded([seconds], 2),
                *(rounded(part, digits) for part in (values, low, high)),
            ]
            for *head, seconds, values, low, high in evidence["probes"]
        ]
    return content


def unpack(folder, *contents):
    """Write one result folder from packed ones, which may each hold another estimator."""
    folder.mkdir(parents=True, exist_ok=True)
    write_json(folder / manifest.NAME, reduce(manifest.merged, (each["run"] for each in contents)))
    write_csv(folder / ESTIMATES, pd.concat(map(_estimates, contents)))
    if "evidence" in contents[0]:
        (folder / EVIDENCE).write_text(json.dumps(contents[0]["evidence"]), "utf-8")
    return folder


def _estimates(content):
    run, heads = content["run"], pd.DataFrame(content["replicates"])
    cases = [run["cases"][label] for label in heads["case"]]
    rows = heads.loc[heads.index.repeat([len(case["inputs"]) for case in cases])]
    return rows.assign(
        measure=run["settings"]["measure"],
        cpu_seconds=np.nan,
        input=[name for case in cases for name in case["inputs"]],
        reference=[value for case in cases for value in case["reference"]],
        **{name: np.array(values, dtype=float) for name, values in content["inputs"].items()},
    )[list(COLUMNS)]
