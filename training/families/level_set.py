"""--yield level-set: the paper's surface, a network for the signed distance in the pi-plane."""

from dataclasses import replace

import numpy as np

from training.families.extension import Extension, Fitted, Groundwork
from training.hardening import laws
from training.log import Log
from training.options import Options
from training.surfaces.distance_network import train_level_set
from training.surfaces.distance_targets import radius_function


class LevelSet(Extension):
    @classmethod
    def is_chosen(cls, options: Options) -> bool:
        return options.surface.surface == "level-set"

    def refusals(self, is_in_pi_plane: bool) -> dict[str, object]:
        self.options.networks.require_curved(self.options.level_set.architecture)
        reason = "--pressure, --orthotropic and --kinematic extend the convex family: drop --yield"
        return {reason: not is_in_pi_plane}

    def extend(self, fitted: Fitted, groundwork: Groundwork, log: Log) -> Fitted:
        options, law, plasticity = self.options, fitted.model.hardening, groundwork.plasticity
        # Under any other law the network holds the first surface, and the law scales it.
        limit = law.limit if options.hardening.hardening == "learned" else 0.0
        samples = plasticity.samples.rows(~np.isnan(plasticity.samples.level))
        are_on_surface = len(samples) and not options.hardening.yield_stress
        surface, distances = train_level_set(
            radius_function(plasticity.surface, law),
            limit,
            samples if are_on_surface else None,
            options.level_set,
            options.networks,
            log,
        )
        model = replace(fitted.model, surface=surface, hardening=laws.without_weights(law))
        return replace(fitted, model=model, distances=distances)
