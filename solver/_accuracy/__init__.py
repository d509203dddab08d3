"""How far off a solution is: the reference run, the estimate, the warnings, and the way to a finer grid."""
