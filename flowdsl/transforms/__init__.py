"""The few computations that both the solvers and the verifier rely on. A fault here could mislead them alike."""
