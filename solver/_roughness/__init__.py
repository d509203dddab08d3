"""Where a formula jumps, peaks or has a pole, and integrals that respect that. It all rests on interval bounds."""
