"""What a validation varied and what it held fixed, in words."""

from collections.abc import Iterable

from hpcsizing.metric import DRAWN_INPUT
from hpcsizing.report.prose import listed
from hpcsizing.store.records import Validation


def tables(names: Iterable[str]) -> str:
    """Such as `[wind] and [diesel]`."""
    return listed([f"[{name}]" for name in names])


def in_words(check: Validation) -> str:
    """What a sample is, what was random, what was not, and what could not fail."""
    if check.randomness is None:
        return "This validation does not record what was random. Validate again to see."
    series, failures = check.randomness["series"], check.randomness["failures"]
    metrics = dict.fromkeys(check.statistics["metric"].tolist() if len(check.statistics) else ())
    found = []
    if check.randomness.get("whole_life"):
        found.append("Each sample is the project's whole life, as a sequence of different years.")
    elif "npc" in metrics and "lpsp" in metrics:  # only a model with both steps through years
        found.append("Each sample is one year, which stands for every year of the project.")
    random = [name for name, varies in series.items() if varies]
    if failing := [name for name, fails in failures.items() if fails]:
        random.append(f"failures of {tables(failing)}")
    random += [name.removeprefix(DRAWN_INPUT) for name in metrics if name.startswith(DRAWN_INPUT)]
    found.append(f"Random: {listed(random) or 'nothing'}.")
    if fixed := [name for name, varies in series.items() if not varies]:
        found.append(f"The same in every sample: {listed(fixed)}.")
    if sound := tables(name for name in failures if name not in failing):
        found.append(
            f"Assumed never to fail: {sound}."
            if failing
            else f"Nothing was allowed to fail: there is no failure rate for {sound}, "
            "so real reliability will be lower."
        )
    return " ".join(found)


def in_common(checks: Iterable[Validation]) -> str:
    """The same for several cases, if they agree."""
    said = set(map(in_words, checks))
    return said.pop() if len(said) == 1 else "What was random differs by case."
