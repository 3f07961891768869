"""Finds how a circuit's output spreads when its resistors vary.

Draws each resistor of divider.cir within its tolerance, and has one ngspice
process solve all of the chunk's circuits.
"""

import json
import os
import random
import re
import subprocess
from pathlib import Path

config = json.loads(Path(os.environ["MUSTER_CONFIG"]).read_bytes())
tolerance = config.get("tolerance", 0.05)
count = int(os.environ["MUSTER_COUNT"])
random.seed(int(os.environ["MUSTER_SEED"]))

circuit = Path("divider.cir").read_text(encoding="utf-8")
resistors = re.findall(r"^(r\w*)\s", circuit.lower(), re.MULTILINE)

script = ["* Trials", ".control", "source divider.cir", "set numdgt=12"]
script += [f"let nominal_{name} = @{name}[resistance]" for name in resistors]
for _ in range(count):
    for name in resistors:
        factor = random.uniform(1 - tolerance, 1 + tolerance)
        script.append(f"alter {name} = nominal_{name} * {factor}")
    # ngspice slows down with every result that it keeps.
    script += ["op", "print v(out)", "destroy all"]
script += ["quit", ".endc", ".end"]
Path("trials.cir").write_text("\n".join(script), encoding="utf-8")

run = subprocess.run(
    ["ngspice", "-b", "trials.cir"], stdout=subprocess.PIPE, text=True
)
volts = re.findall(r"^v\(out\) = (\S+)$", run.stdout, re.MULTILINE)
if run.returncode != 0 or len(volts) != count:
    raise SystemExit(f"ngspice solved {len(volts)} of {count} circuits.")
for value in volts:
    print(f"vout={value}")
