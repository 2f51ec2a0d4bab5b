-- A row for each value of a property. `descriptions.py` stores a whole column in one cell.
WITH cells AS (
    SELECT m.model, c.name AS kind, c.field AS property,
        unnest(string_split(things.text, chr(30))) AS thing, unnest(string_split(c.text, chr(30))) AS cell
    FROM _flowdsl.cells c
    JOIN {models} m ON m.id = c.owner
    JOIN _flowdsl.cells things ON things.owner = c.owner AND things.name = c.name AND things.line = c.line
    WHERE things.field = '' AND c.field != ''
)
SELECT DISTINCT model, kind, thing, property, unnest(string_split(cell, chr(31))) AS value FROM cells WHERE cell != ''
