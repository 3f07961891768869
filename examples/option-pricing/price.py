"""Prices a European call and put by Monte Carlo.

Each line of output is one path's discounted payoffs.
"""

import json
import math
import os
import random

option = {
    "spot": 100.0,
    "strike": 105.0,
    "rate": 0.05,
    "volatility": 0.2,
    "years": 1.0,
}
with open(os.environ["MUSTER_CONFIG"], encoding="utf-8") as file:
    config = json.load(file)
if unknown := config.keys() - option.keys():
    raise SystemExit(f"Unknown settings {unknown}; use {list(option)}.")
option.update(config)

spread = option["volatility"] * math.sqrt(option["years"])
drift = option["rate"] * option["years"] - spread**2 / 2
discount = math.exp(-option["rate"] * option["years"])

random.seed(int(os.environ["MUSTER_SEED"]))
for _ in range(int(os.environ["MUSTER_COUNT"])):
    final = option["spot"] * math.exp(random.gauss(drift, spread))
    call = discount * max(final - option["strike"], 0)
    put = discount * max(option["strike"] - final, 0)
    print(f"call={call} put={put}")
