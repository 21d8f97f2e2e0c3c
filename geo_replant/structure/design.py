"""A table's structure, with the roles that are read from it once: its trials, replicates and blocks."""

from dataclasses import dataclass

from geo_replant.models.spec import ModelSpec
from geo_replant.structure.blocks import Blocks, find_blocks
from geo_replant.structure.table import Structure, Terms, combined
from geo_replant.structure.trials import trial_factors
from geo_replant.trial.trial import Trial


@dataclass(frozen=True)
class Design(Structure):
    """The roles do not depend on the terms of ``spec``, so they hold while terms are added to it."""

    trials: Terms  # the columns of sites, years and experiments
    blocks: list[Blocks]  # the replicates come first

    @classmethod
    def of(cls, trial: Trial, spec: ModelSpec) -> "Design":
        table = Structure.of(trial, spec)
        trials = trial_factors(table)
        return cls(spec, table.columns, table.studied, table.near, trials, find_blocks(table, combined(trials)))

    @property
    def replicates(self) -> Terms:
        """The largest blocks, as one term. Failing those, each trial is one."""
        if self.blocks:
            return self.blocks[0].term
        given = [{name: f} for name, f in self.spec.random.items() if self.is_crossed_evenly(f.codes)]
        return given[0] if given else combined(self.trials)
