"""The report on the combined fits of a posterior sample."""

from collections import Counter

from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.sampling import scheme_of
from linfrac_phylo.core.wording import spread
from linfrac_phylo.inference.intervals.sample import Sample
from linfrac_phylo.inference.likelihood.quantities import RATES
from linfrac_phylo.inference.reporting.fit_report import (
    assumptions,
    estimates_header,
    label,
    summary_facts,
    unit_text,
    value_text,
)
from linfrac_phylo.inference.reporting.notes import notes_on
from linfrac_phylo.inference.reporting.report import Report, Table
from linfrac_phylo.inference.reporting.wording import text_of

_SHOWN_AGES = (0.3, 0.6, 0.9)  # of the youngest tree's age, for rates that change through time


def sample_report(sample: Sample, level: float) -> Report:
    """Return the combined estimates, with intervals at some confidence level."""
    table = _estimates(sample, level)
    return Report(_facts(sample), table, sample_notes(sample))


def sample_notes(sample: Sample) -> list[str]:
    """Return each kind of note once, as worded for the first tree that has it, with a count."""
    notes = [Note("combined")]
    if sample.n_unconverged and sample.is_thinned:
        notes.append(Note("some_not_converged", n_trees=sample.n_unconverged))
    alike: dict[object, list[Note]] = {}
    for profile in sample.profiles:
        for note in notes_on(profile):
            alike.setdefault(_without_numbers(note), []).append(note)
    counted = [_in_some_trees(_text_of_first(each), len(each), sample) for each in alike.values()]
    return [*map(text_of, notes), *counted]


def _text_of_first(notes: list[Note]) -> str:
    """Word the first of some like notes, and say so if its names or numbers are not everyone's."""
    first, *others = map(text_of, notes)
    if all(other == first for other in others):
        return first
    return f"{first} (The details differ among trees; these are the first's.)"


def _without_numbers(note: Note) -> object:
    """Return what two notes share if they differ only in each tree's own numbers."""
    words = [fact for fact in note.facts.values() if isinstance(fact, bool | str | tuple)]
    return note.kind, *words


def _in_some_trees(text: str, count: int, sample: Sample) -> str:
    total = len(sample.profiles)
    return text if count == total else f"In {count} of {total} trees: {text}"


def _facts(sample: Sample) -> list[tuple[str, str]]:
    objective = sample.profiles[0].objective
    trees = f"{sample.n_fits:,}, each fitted by itself"
    if sample.is_thinned:
        trees += f"; {len(sample.profiles)} evenly spaced are combined"
    steps = {objective.stated_generation_time}
    facts = [("trees", trees), ("tips", spread(sample.tips))]
    scheme = scheme_of(objective.sampling)  # without the defaults that the first tree set
    facts += assumptions(steps, sample.heights, sample.origins, scheme, objective.condition)
    facts += summary_facts([scheme.summary(each.objective.given_trees) for each in sample.profiles])
    chosen = Counter(profile.space.description for profile in sample.profiles)
    for description, count in chosen.most_common():
        if description != "constant":
            facts.append(("rates", _in_some_trees(description, count, sample)))
    return facts


def _estimates(sample: Sample, level: float) -> Table:
    first = sample.profiles[0]
    varying = any(not profile.solution.is_constant for profile in sample.profiles)
    rows = [(name, 0.0) for name in sample.names if name != "turnover"]
    if varying:
        youngest = min(each.objective.age(each.objective.height) for each in sample.profiles)
        ages = [float(f"{youngest * share:.2g}") for share in _SHOWN_AGES]
        rows += [(name, age) for age in ages for name in RATES]
    sample.prepare(rows)
    table = [estimates_header(level)]
    for name, age in rows:
        title = label(name)
        if varying and name in first.rate_names:
            title += f" at age {age:g}"
        median = value_text(name, sample.estimate(name, age))
        ends = " to ".join(value_text(name, end) for end in sample.interval(name, level, age))
        estimate = median if sample.is_determined(name, age) else "not identified"
        table.append(
            [title, estimate, "fixed" if first.is_fixed(name) else ends, unit_text(first, name)]
        )
    return table
