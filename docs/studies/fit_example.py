"""Make the bundled example log with the simulator.

python docs/studies/fit_example.py > scenarios/examples/failure-log.csv
"""

from relgrow.scenarios import event_log

HOURS = 2_000
SCENARIO = {
    "horizon": HOURS,
    "arrivals": "poisson",
    "redraw_faults": True,
    "faults": [
        {"name": "fault", "count": 200, "size": {"distribution": "gamma", "shape": 1, "rate": 5e5}}
    ],
    "users": [{"name": "testers", "count": 10, "demand_rate": 100}],
}

events = event_log(SCENARIO, seed=1)
print("# A simulated failure log: 2,000 hours of testing, made by relgrow's own simulator")
print("# The truth is Littlewood's model with 200 faults, shape 1 and rate 500 hours.")
print("# The last row is the end of testing, and no failure.")
print("time (hours),failed")
for time in events["time"][events["event"] == "failure"]:
    print(f"{time:.2f},1")
print(f"{HOURS:.2f},0")
