"""IOOS's compliance checker, as a function."""

from compliance_checker.cf.cf import CF1_8Check
from compliance_checker.suite import CheckSuite


def cf_findings(path):
    """All that the checker says of a file at CF 1.8, its lowest priority included."""
    suite = CheckSuite()
    suite.checkers = {"cf:1.8": CF1_8Check}
    with suite.load_dataset(str(path)) as dataset:
        results, errors = suite.run_all(dataset, ["cf:1.8"])["cf:1.8"]
    assert not errors
    assert results
    return [(r.name, r.msgs) for r in results if r.value[0] != r.value[1]]
