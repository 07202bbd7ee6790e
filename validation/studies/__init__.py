"""How figures move with the parameters: sweeps, sensitivities and the search for a target."""
