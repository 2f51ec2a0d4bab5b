-- The public views. `views.py` fills in {models} and {results}, the rows that a reader may see, and the other
-- braces. A view gains columns only at its end, and the attributes that came after format 1 stand there.
-- DuckDB 1.4 must read them as 2.0 stores them, which rules out `if(...)`.

CREATE VIEW models AS
SELECT model, CASE WHEN continuous THEN 'continuous' ELSE 'discrete' END AS time_mode, step_seconds, source, compiled_at
FROM {models};

CREATE VIEW nodes AS
SELECT m.model, n.name AS node, n.capacity, n.storage, n.x, n.y{node_attributes}
FROM _flowdsl.nodes n JOIN {models} m ON m.id = n.owner
ORDER BY n.owner, n.id;

CREATE VIEW arcs AS
SELECT m.model, a.name AS arc, tail.name AS tail, head.name AS head,
    a.capacity, a.transit, a.release, a.deadline, a.cost{arc_attributes}
FROM _flowdsl.arcs a
JOIN {models} m ON m.id = a.owner
JOIN _flowdsl.nodes tail ON tail.owner = a.owner AND tail.id = a.tail
JOIN _flowdsl.nodes head ON head.owner = a.owner AND head.id = a.head
WHERE a.owner NOT IN (SELECT owner FROM _flowdsl.path_elements)
ORDER BY a.owner, a.id;

-- A network with paths is abstract, and keeps its elements as loops.
CREATE VIEW elements AS
SELECT m.model, a.name AS element, a.capacity, a.transit
FROM _flowdsl.arcs a JOIN {models} m ON m.id = a.owner
WHERE a.owner IN (SELECT owner FROM _flowdsl.path_elements)
ORDER BY a.owner, a.id;

CREATE VIEW paths AS
SELECT m.model, p.path + 1 AS path, list(a.name ORDER BY p.id) AS elements, sum(a.transit) AS transit
FROM _flowdsl.path_elements p
JOIN {models} m ON m.id = p.owner
JOIN _flowdsl.arcs a ON a.owner = p.owner AND a.tail = p.node
GROUP BY m.model, p.path
ORDER BY m.model, p.path;

CREATE VIEW edges AS
SELECT m.model, e.name AS edge, n1.name AS node1, n2.name AS node2, e.delay1, e.delay2
FROM _flowdsl.edges e
JOIN {models} m ON m.id = e.owner
JOIN _flowdsl.nodes n1 ON n1.owner = e.owner AND n1.id = e.node1
JOIN _flowdsl.nodes n2 ON n2.owner = e.owner AND n2.id = e.node2
ORDER BY e.owner, e.id;

CREATE VIEW floor_cells AS
SELECT m.model, s.name AS storey, s.level, c.x, c.y, c.speed_factor, n.name AS node, e.name AS exit,
    t.name AS source, p.reaction AS reaction_seconds
FROM _flowdsl.floor_cells c
JOIN {models} m ON m.id = c.owner
JOIN _flowdsl.floor_storeys s ON s.owner = c.owner AND s.id = c.storey
JOIN _flowdsl.nodes n ON n.owner = c.owner AND n.id = c.node
LEFT JOIN _flowdsl.floor_exits e ON e.owner = c.owner AND e.id = c.exit
LEFT JOIN _flowdsl.floor_people p ON p.owner = c.owner AND p.cell = c.cell
LEFT JOIN _flowdsl.terminals t ON t.owner = p.owner AND t.id = p.source
ORDER BY c.owner, c.id;

CREATE VIEW terminals AS
SELECT m.model, t.name AS terminal, n.name AS node, CASE WHEN t.is_source THEN 'source' ELSE 'sink' END AS kind,
    nullif(c.name, '') AS commodity, t.amount, t.required, t.release, t.deadline, t.rate{terminal_attributes}
FROM _flowdsl.terminals t
JOIN {models} m ON m.id = t.owner
JOIN _flowdsl.nodes n ON n.owner = t.owner AND n.id = t.node
JOIN _flowdsl.commodities c ON c.owner = t.owner AND c.id = t.commodity
ORDER BY t.owner, t.id;

CREATE VIEW profiles AS
SELECT m.model, p.kind, p.name, p.attribute, p.t_from, p.t_to, p.value
FROM _flowdsl.profiles p JOIN {models} m ON m.id = p.owner
WHERE p.attribute != 'congestion'
ORDER BY p.owner, p.id;

CREATE VIEW congestion AS
SELECT m.model, p.name AS arc, p.t_from AS inflow_above, p.t_to AS inflow_up_to, p.value AS transit
FROM _flowdsl.profiles p JOIN {models} m ON m.id = p.owner
WHERE p.attribute = 'congestion'
ORDER BY p.owner, p.id;

CREATE VIEW arc_properties AS
SELECT model, thing AS arc, property, value FROM ({properties}) WHERE kind = 'arc_properties';

CREATE VIEW node_properties AS
SELECT model, thing AS node, property, value FROM ({properties}) WHERE kind = 'node_properties';

CREATE VIEW results AS
SELECT model, result, query, method, status, horizon, value, value_exact, cost, factor, guarantee, verified, seconds,
    {assurance} AS assurance
FROM {results} r
ORDER BY id;

CREATE VIEW result_params AS
SELECT r.model, r.result, p.param, p.value
FROM _flowdsl.params p JOIN {results} r ON r.id = p.owner
ORDER BY p.owner, p.id;

CREATE VIEW flows AS
SELECT r.model, r.result, nullif(c.name, '') AS commodity, a.name AS arc, tail.name AS tail, head.name AS head,
    f.t_from, f.t_to, f.rate
FROM _flowdsl.arc_rates f
JOIN {results} r ON r.id = f.owner
JOIN _flowdsl.commodities c ON c.owner = r.network AND c.id = f.commodity
JOIN _flowdsl.arcs a ON a.owner = r.network AND a.id = f.item
JOIN _flowdsl.nodes tail ON tail.owner = a.owner AND tail.id = a.tail
JOIN _flowdsl.nodes head ON head.owner = a.owner AND head.id = a.head;

CREATE VIEW flow_steps AS
WITH spans AS ({flows})
SELECT model, result, commodity, arc, tail, head, t,
    rate * (least(t_to - t, 1) - greatest(t_from - t, 0)) AS amount
FROM {steps};

CREATE VIEW departures AS
SELECT r.model, r.result, nullif(c.name, '') AS commodity, t.name AS terminal, n.name AS node, f.t_from, f.t_to, f.rate
FROM _flowdsl.terminal_rates f
JOIN {results} r ON r.id = f.owner
JOIN _flowdsl.commodities c ON c.owner = r.network AND c.id = f.commodity
JOIN _flowdsl.terminals t ON t.owner = r.network AND t.id = f.item
JOIN _flowdsl.nodes n ON n.owner = t.owner AND n.id = t.node
WHERE t.is_source;

CREATE VIEW arrivals AS
SELECT r.model, r.result, nullif(c.name, '') AS commodity, t.name AS terminal, n.name AS node, f.t_from, f.t_to, f.rate
FROM _flowdsl.terminal_rates f
JOIN {results} r ON r.id = f.owner
JOIN _flowdsl.commodities c ON c.owner = r.network AND c.id = f.commodity
JOIN _flowdsl.terminals t ON t.owner = r.network AND t.id = f.item
JOIN _flowdsl.nodes n ON n.owner = t.owner AND n.id = t.node
WHERE NOT t.is_source;

-- Breakpoints need not be whole, so they would make `t` a DOUBLE: they join in only where a model is continuous.
CREATE VIEW arrival_curve AS
WITH pieces AS NOT MATERIALIZED (
    SELECT r.model, r.result, r.continuous, c.* FROM _flowdsl.curve c JOIN {results} r ON r.id = c.owner
), spans AS (FROM pieces WHERE NOT continuous ORDER BY owner, id)
SELECT model, result, t, (earlier + rate * (t - t_from + 1)) / denominator AS arrived FROM {steps}
{if_continuous} UNION ALL SELECT model, result, t_from, earlier / denominator FROM pieces WHERE continuous
;

CREATE VIEW waiting AS
SELECT r.model, r.result, nullif(c.name, '') AS commodity, n.name AS node, w.t_from, w.t_to, w.amount, w.slope
FROM _flowdsl.waiting w
JOIN {results} r ON r.id = w.owner
JOIN _flowdsl.commodities c ON c.owner = r.network AND c.id = w.commodity
JOIN _flowdsl.nodes n ON n.owner = r.network AND n.id = w.node;

CREATE VIEW routes AS
SELECT r.model, r.result, d.id + 1 AS route, nullif(c.name, '') AS commodity, source.name AS source, sink.name AS sink,
    d.t_from, d.t_to, d.rate, p.duration,
    CASE WHEN r.network IN (SELECT owner FROM _flowdsl.path_elements) THEN lists.heads
        ELSE list_prepend(start.name, coalesce(lists.heads, [])) END AS nodes,
    coalesce(lists.arcs, []) AS arcs,
    coalesce(lists.offsets, []) AS offsets
FROM _flowdsl.path_rates d
JOIN {results} r ON r.id = d.owner
JOIN _flowdsl.paths p ON p.owner = d.owner AND p.id = d.item
JOIN _flowdsl.commodities c ON c.owner = r.network AND c.id = d.commodity
JOIN _flowdsl.terminals source ON source.owner = r.network AND source.id = p.source
JOIN _flowdsl.terminals sink ON sink.owner = r.network AND sink.id = p.sink
JOIN _flowdsl.nodes start ON start.owner = source.owner AND start.id = source.node
LEFT JOIN (
    SELECT e.owner, e.path, list(head.name ORDER BY e.id) AS heads, list(a.name ORDER BY e.id) AS arcs,
        list(e.entered ORDER BY e.id) AS offsets
    FROM _flowdsl.path_arcs e
    JOIN {results} r ON r.id = e.owner
    JOIN _flowdsl.arcs a ON a.owner = r.network AND a.id = e.arc
    JOIN _flowdsl.nodes head ON head.owner = a.owner AND head.id = a.head
    GROUP BY e.owner, e.path
) lists ON lists.owner = p.owner AND lists.path = p.id;

CREATE VIEW cuts AS
SELECT r.model, r.result,
    CASE WHEN c.kind = 'arc' AND r.network IN (SELECT owner FROM _flowdsl.path_elements) THEN 'element'
        ELSE c.kind END AS kind,
    coalesce(a.name, n.name, t.name) AS name, c.t_from, c.t_to, c.capacity
FROM (
    SELECT *, CASE WHEN kind = 'arc' THEN item END AS arc, CASE WHEN kind IN ('node', 'storage') THEN item END AS node,
        CASE WHEN kind IN ('source', 'sink') THEN item END AS terminal
    FROM _flowdsl.cuts
) c
JOIN {results} r ON r.id = c.owner
LEFT JOIN _flowdsl.arcs a ON a.owner = r.network AND a.id = c.arc
LEFT JOIN _flowdsl.nodes n ON n.owner = r.network AND n.id = c.node
LEFT JOIN _flowdsl.terminals t ON t.owner = r.network AND t.id = c.terminal
ORDER BY c.owner, c.id;
