"""Make the bundled bug log from one simulated history of the β study's middle case.

python docs/studies/beta_example.py > scenarios/examples/simulated-bugs.csv
"""

from beta_cases import Case

from relgrow.scenarios import load_scenario, simulate
from relgrow.studies.run.bug_log import bug_log

if __name__ == "__main__":
    case = Case(size=1, usage=(1e5, 6e4))
    scenario = load_scenario(case.scenario)
    log = bug_log(scenario.model, simulate(scenario, seed=1))
    print("# A simulated bug log of two products, with their usage in demands")
    print("# The truth: {} faults only in A; {} only in B; {} common.".format(*case.faults))
    print(log.to_csv(index=False, float_format="%.1f", lineterminator="\n"), end="")
