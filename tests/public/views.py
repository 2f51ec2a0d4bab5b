"""The columns of each view, in order. A column without a type is a VARCHAR."""

_RATES = "t_from DOUBLE, t_to DOUBLE, rate DOUBLE"

OF_MODELS = {
    "models": "time_mode, step_seconds DOUBLE, source, compiled_at TIMESTAMP",
    "nodes": "node, capacity DOUBLE, storage DOUBLE, x DOUBLE, y DOUBLE",
    "arcs": "arc, tail, head, capacity DOUBLE, transit DOUBLE, release DOUBLE, deadline DOUBLE, cost DOUBLE",
    "terminals": """terminal, node, kind, commodity, amount DOUBLE, required BOOLEAN, release DOUBLE, deadline DOUBLE,
        rate DOUBLE""",
    "profiles": "kind, name, attribute, t_from DOUBLE, t_to DOUBLE, value DOUBLE",
    "congestion": "arc, inflow_above DOUBLE, inflow_up_to DOUBLE, transit DOUBLE",
    "elements": "element, capacity DOUBLE, transit DOUBLE",
    "paths": "path BIGINT, elements VARCHAR[], transit DOUBLE",
    "edges": "edge, node1, node2, delay1 DOUBLE, delay2 DOUBLE",
    "floor_cells": """storey, level BIGINT, x DOUBLE, y DOUBLE, speed_factor DOUBLE, node, exit, source,
        reaction_seconds DOUBLE""",
}

OF_RESULTS = {
    "results": """query, method, status, horizon DOUBLE, value DOUBLE, value_exact, cost DOUBLE, factor DOUBLE,
        guarantee, verified BOOLEAN, seconds DOUBLE""",
    "result_params": "param, value",
    "flows": f"commodity, arc, tail, head, {_RATES}",
    "flow_steps": "commodity, arc, tail, head, t BIGINT, amount DOUBLE",
    "departures": f"commodity, terminal, node, {_RATES}",
    "arrivals": f"commodity, terminal, node, {_RATES}",
    "arrival_curve": "t BIGINT, arrived DOUBLE",
    "waiting": "commodity, node, t_from DOUBLE, t_to DOUBLE, amount DOUBLE, slope DOUBLE",
    "routes": f"""route BIGINT, commodity, source, sink, {_RATES}, duration DOUBLE, nodes VARCHAR[], arcs VARCHAR[],
        offsets DOUBLE[]""",
    "cuts": "kind, name, t_from DOUBLE, t_to DOUBLE, capacity DOUBLE",
}

OF_SINGLE_QUERIES = {
    "arrival_patterns": "step BIGINT, possible DOUBLE, arrived DOUBLE, possible_exact, arrived_exact",
    "exit_assignments": "source, node, exit, amount DOUBLE, distance DOUBLE, amount_exact, distance_exact",
    "exit_loads": "exit, amount DOUBLE, sources BIGINT, farthest DOUBLE, amount_exact, farthest_exact",
    "unassigned": "source, node, amount DOUBLE, amount_exact",
    "bottlenecks": """rank BIGINT, kind, name, capacity DOUBLE, widened DOUBLE, gain DOUBLE, gain_per_unit DOUBLE,
        total_time_saved DOUBLE, capacity_exact, widened_exact, gain_exact, gain_per_unit_exact,
        total_time_saved_exact""",
    "tight_cuts": "cut BIGINT, kind, name",
    "simulated_arrivals": """step BIGINT, mean DOUBLE, low BIGINT, high BIGINT, earliest DOUBLE, mean_exact,
        earliest_exact""",
    "simulated_runs": "run BIGINT, last_arrival BIGINT, arrived BIGINT, stuck BIGINT",
    "simulated_exits": "run BIGINT, exit, arrived BIGINT, last_arrival BIGINT",
    "matchings": "edge, node1, node2, t_from DOUBLE, t_to DOUBLE, t_from_exact, t_to_exact",
    "matching_covers": "node, t_from DOUBLE, t_to DOUBLE, t_from_exact, t_to_exact",
    "formula_pieces": """variable, x_from DOUBLE, x_to DOUBLE, slope DOUBLE, intercept DOUBLE, x_from_exact,
        x_to_exact, slope_exact, intercept_exact""",
    "formulas": "variable, text, latex",
}

VIEWS = {view: f"model, {columns}" for view, columns in OF_MODELS.items()} | {
    view: f"model, result, {columns}" for view, columns in (OF_RESULTS | OF_SINGLE_QUERIES).items()
}

# Between them, these fill each table of a single query.
FILLING_MODELS = (
    """arc s -> v capacity=1 transit=1; arc v -> z capacity=1 transit=1; arc z -> cut_off capacity=1 transit=1
    source s supply=9; source cut_off supply=1; sink z
    assign_exits; bottlenecks T=4""",
    """arc s -> near capacity=1 transit=1; arc s -> far capacity=1 transit=2
    source s supply=3; sink near demand=1; sink far demand=2
    earliest_arrival approx=value""",
    "arc s -> z capacity=1 transit=1; source s; sink z; formula; bottlenecks T=3",
    "edge crane -- red delays=[0, 1]; edge crane -- blue delays=[0, 2]; matching T=4",
    'step 1s; floorplan passage """\n@.A\n"""; simulate runs=1',
)


def typed_columns(view):
    return [(*column.split(), "VARCHAR")[:2] for column in VIEWS[view].split(",")]


def columns(view):
    return [name for name, _ in typed_columns(view)]


def starts_with(found, promised):
    return list(found)[: len(promised)] == list(promised)
