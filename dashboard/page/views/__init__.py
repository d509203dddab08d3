"""One file per view. Only the view on show computes or draws."""
