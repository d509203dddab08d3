"""The back end for one linear equation with constant coefficients: transforms in space, and one FFT in time."""
