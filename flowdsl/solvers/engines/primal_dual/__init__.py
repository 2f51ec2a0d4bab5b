"""Minimum cost circulations by the primal-dual method, for networks as large as a time expansion."""
