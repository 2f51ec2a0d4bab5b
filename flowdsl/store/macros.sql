-- The public table macros. `views.py` fills in {models}, the models that a reader may see, and {graph}.
-- They are stored in the file, so they use only SQL that the oldest supported DuckDB reads.

-- `start` is the node asked about, and `links` are the arcs that can be used on the way from it.
CREATE MACRO graph(model, node) AS TABLE
asked AS (SELECT model::VARCHAR AS model_name, node::VARCHAR AS node_name),
start AS MATERIALIZED (
    SELECT m.id AS owner, CASE
        WHEN m.id IS NULL THEN error(concat('there is no model `', q.model_name, '`; the view `models` lists them'))
        WHEN m.id IN (SELECT owner FROM _flowdsl.path_elements)
            THEN error('an abstract network is no graph; the view `paths` lists its paths')
        WHEN n.id IS NULL THEN error(concat('there is no node `', q.node_name, '`; the view `nodes` lists them'))
        ELSE n.id END AS id
    FROM asked q
    LEFT JOIN {models} m ON m.name = q.model_name
    LEFT JOIN (SELECT q.node_name, n.* FROM _flowdsl.nodes n, asked q WHERE n.name = q.node_name) n ON n.owner = m.id
), changing AS (
    SELECT p.kind, p.name, max(p.value) FILTER (p.attribute = 'capacity') AS capacity,
        min(p.value) FILTER (p.attribute = 'transit') AS transit
    FROM _flowdsl.profiles p JOIN start s ON s.owner = p.owner
    GROUP BY p.kind, p.name
), links AS MATERIALIZED (
    SELECT a.tail, a.head, n.through, coalesce(pa.transit, a.transit) AS transit
    FROM _flowdsl.arcs a
    JOIN start s ON s.owner = a.owner
    JOIN _flowdsl.nodes n ON n.owner = a.owner AND n.id = a.tail
    LEFT JOIN changing pa ON pa.kind = 'arc' AND pa.name = a.name
    LEFT JOIN changing pn ON pn.kind = 'node' AND pn.name = n.name
    WHERE coalesce(pa.capacity, a.capacity) > 0 AND coalesce(pn.capacity, n.capacity) > 0
        AND isfinite(coalesce(pa.transit, a.transit))
), first_moves AS (
    SELECT s.id, 0::DOUBLE AS took FROM start s
    UNION ALL SELECT l.head, l.transit FROM links l JOIN start s ON s.id = l.tail
);

CREATE MACRO reachable(model, node) AS TABLE
WITH RECURSIVE {graph}, found(id) AS (
    SELECT f.id FROM first_moves f
    UNION SELECT l.head FROM found f JOIN links l ON l.tail = f.id WHERE l.through
)
SELECT n.name AS node
FROM found f, start s, _flowdsl.nodes n WHERE n.owner = s.owner AND n.id = f.id
ORDER BY n.id;

-- Bellman and Ford's rounds, each with a row for every node found so far, until one changes nothing.
-- A time that falls below that of every path, or still falls after as many rounds as there are nodes, comes from a
-- negative cycle. The margin keeps the rounding of fractions from looking like one.
CREATE MACRO travel_times(model, node) AS TABLE
WITH RECURSIVE {graph}, moves AS MATERIALIZED (
    SELECT l.tail, l.head, l.transit, false AS stays FROM links l WHERE l.through
    UNION ALL SELECT n.id, n.id, 0, true FROM _flowdsl.nodes n JOIN start s ON s.owner = n.owner
), bounds AS MATERIALIZED (
    SELECT count(*) FILTER (m.stays) AS last_round,
        (SELECT coalesce(sum(least(l.transit, 0)), 0) - 1 FROM links l) AS lowest
    FROM moves m
), rounds(round, id, took, changed) AS (
    SELECT 0, f.id, min(f.took), true FROM first_moves f GROUP BY f.id
    UNION ALL
    SELECT o.round, o.id,
        CASE WHEN NOT o.falls THEN o.known
            WHEN o.round > b.last_round OR o.best < b.lowest THEN '-inf'::DOUBLE ELSE o.best END,
        o.falls
    FROM (
        SELECT r.round + 1 AS round, m.head AS id, min(r.took + m.transit) AS best,
            min(r.took) FILTER (m.stays) AS known,
            coalesce(min(r.took + m.transit) < min(r.took) FILTER (m.stays) - 1e-9, true) AS falls
        FROM rounds r JOIN moves m ON m.tail = r.id WHERE m.stays OR r.changed
        GROUP BY r.round, m.head
    ) o, bounds b
    QUALIFY bool_or(o.falls) OVER ()
)
SELECT n.name AS node, min(r.took) AS travel_time
FROM rounds r, start s, _flowdsl.nodes n WHERE n.owner = s.owner AND n.id = r.id
GROUP BY n.id, n.name
ORDER BY 2, n.id;
