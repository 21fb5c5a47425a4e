"""The keys of `[search]` that methods share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from hpcsizing import ceilings
from hpcsizing.arrays import Floats
from hpcsizing.job.goal import Goal
from hpcsizing.job.inputs import DEFAULTS_VERSION
from hpcsizing.job.section import Range, Section, key
from hpcsizing.job.variables import Space

DEFAULT_METHOD = "nsga2"
_MOST_EVALUATIONS = ceilings.POPULATION * ceilings.GENERATIONS

Size = Annotated[int, Range(4, ceilings.POPULATION, whole=True, varies=False)]
Generations = Annotated[int, Range(1, ceilings.GENERATIONS, whole=True, varies=False)]
Share = Annotated[float, Range(0, 1, varies=False)]
Factor = Annotated[float, Range(0, 1, above=True, varies=False)]
Weight = Annotated[float, Range(0, 10, varies=False)]


def population_key(default: int) -> Any:
    return key(default, "The number of designs that the method holds, and evaluates at a time.")


def generations_key(default: int) -> Any:
    return key(default, "The length of a run. The first population counts as one generation.")


class Settings(Section):
    """What the settings of every method have."""

    method: str = key(
        DEFAULT_METHOD,
        "`nsga2`, `cmimopso`, `imopso` or `exhaustive`; for one objective, also `tlbo-cs`, `tlbo`, `ga`, "
        "`pso` or `psopc`.",
    )

    system_type_evaluations: Annotated[int, Range(0, _MOST_EVALUATIONS, whole=True, varies=False)] | None = (
        key(
            None,
            "The evaluations for each system type, on average, to find its best design after the search; 0 for none. "
            "The default is up to 500, within a third of one run in all, and none beyond 6 scenarios.",
        )
    )

    _defaults_version: int = DEFAULTS_VERSION

    @property
    def first_release(self) -> bool:
        """Whether the run belongs to a result of the first release, and so carries on by that one's rules."""
        return self._defaults_version == 1

    if TYPE_CHECKING:  # a key for some methods, and a constant for others

        @property
        def repeats(self) -> int: ...

        @property
        def front_size(self) -> int | None: ...

        @property
        def islands(self) -> int: ...


class PopulationSettings(Settings):
    """The settings of a method that improves a population until its budget is spent."""

    front_keys: ClassVar[tuple[str, ...]] = ("front_size", "migrants")  # those that need several objectives

    population: Size = population_key(100)
    generations: Generations = generations_key(100)
    evaluations: Annotated[int, Range(1, _MOST_EVALUATIONS, whole=True, varies=False)] | None = key(
        None,
        "The length of a run in designs evaluated, to compare methods at equal cost. "
        "If `generations` is given too, the run ends at whichever comes first.",
    )
    repeats: Annotated[int, Range(1, ceilings.RUNS, whole=True, varies=False)] = key(
        1, "The number of independent runs, each with its own seed."
    )
    front_size: Annotated[int, Range(2, ceilings.POPULATION, whole=True, varies=False)] = key(
        500, "The maximum number of designs on a run's Pareto front, where there are several objectives."
    )
    islands: Annotated[int, Range(1, ceilings.ISLANDS, whole=True, varies=False)] = key(
        1,
        "The number of populations, which evolve apart and exchange their best designs. Each has `population` "
        "designs and runs for `generations`; `evaluations` counts them all together.",
    )
    migration_interval: Generations = key(10, "The generations between the islands' exchanges.")
    migrants: Annotated[int, Range(1, ceilings.POPULATION, whole=True, varies=False)] | None = key(
        None,
        "The maximum number of designs that an island sends at an exchange. The default is a tenth of the population. "
        "With one objective it sends its one best design.",
    )

    def idle_keys(self) -> dict[str, str]:
        by_evaluations = self.evaluations is not None and not self.given("generations")
        idle = {"generations": "evaluations sets the length"} if by_evaluations else {}
        if not self.migrates:
            why = "the run ends before any migrant arrives" if self.islands > 1 else "there is one island"
            idle |= dict.fromkeys(("migration_interval", "migrants"), why)
        return idle

    def idle_for(self, space: Space, objectives: int) -> dict[str, str]:
        """The keys that have no effect on such a job, each with the reason."""
        return dict.fromkeys(self.front_keys, "one objective has one best design") if objectives <= 1 else {}

    @property
    def generation_cost(self) -> int:
        """The evaluations in each generation after the first."""
        return self.population

    @property
    def budget(self) -> int:
        """The evaluations in a run, on all its islands."""
        by_generations = self.islands * self.cost_of(self.generations)
        if self.evaluations is None:
            return by_generations
        return min(self.evaluations, by_generations) if self.given("generations") else self.evaluations

    def cost_of(self, generations: int) -> int:
        """The evaluations that one population takes for so many generations."""
        return self.population + (generations - 1) * self.generation_cost

    def budget_of(self, island: int) -> int:
        """An island's share of the budget. The first islands take what does not divide."""
        return (self.budget + self.islands - 1 - island) // self.islands

    @property
    def migrates(self) -> bool:
        """Whether any migrant arrives. Those sent at one exchange do so at the next."""
        return self.islands > 1 and self.budget_of(0) > self.cost_of(2 * self.migration_interval)

    def judged(
        self, goal: Goal, names: Sequence[str], metrics: Floats, scores: tuple[Floats, Floats]
    ) -> tuple[Floats, Floats]:
        """The scores that `goal.score` gave these metrics, as the method is to be told them."""
        return scores
