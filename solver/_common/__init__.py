"""What every other folder may use: errors, limits, arrays, threads and files."""
