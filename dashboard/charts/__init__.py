"""Charts: described once (`spec`), and drawn on the page (`plot`, `surface`) or into a file (`printed`)."""
