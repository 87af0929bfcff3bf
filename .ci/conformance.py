"""Runs every conformance suite in the folder given, apart from the cases whose expected output is wrong."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# docs/from-nasa.md gives the evidence for each, and the tests hold the right answers.
WRONG_CASES = {
    # NASA's ASSIST passes over a DEATHIF that sums a VARIABLE array, and credits the death to the next one.
    "assist": ["feature_derived.ast"],
    # NASA's SURE allows for Lee's quantile on only one exit of each state, so T133's lower bound is too high.
    # No IF defines T184's DC. NASA's figures are those of a rate of 2 in place of each that uses it.
    "sure": ["T133_3lee2.mod", "T184_BUG2.mod"],
    "tight": ["T184_BUG2.mod"],
}

folder, failures = Path(sys.argv[1]).resolve(), 0
for suite, source in {"tables": "tables", "assist": "assist", "sure": "sure", "tight": "sure"}.items():
    cases = json.loads((folder / source / "expected.json").read_text())
    with tempfile.TemporaryDirectory() as scratch:
        # The cases are run on a copy, beside the shorter list of what to expect.
        for file in (folder / source).iterdir():
            shutil.copyfile(file, Path(scratch, file.name))
        kept = {name: case for name, case in cases.items() if name not in WRONG_CASES.get(suite, ())}
        Path(scratch, "expected.json").write_text(json.dumps(kept))
        failures += subprocess.run([sys.executable, folder / "check.py", suite, "--cases", scratch]).returncode
sys.exit(failures > 0)
