"""A scenario for the traffic simulator SUMO: roads, their drawing, junctions and vehicles, and the files for them."""
