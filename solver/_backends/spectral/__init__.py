"""Marching on the eigenfunctions of the domain, with the nonlinear terms on the nodes of the fast transforms."""
