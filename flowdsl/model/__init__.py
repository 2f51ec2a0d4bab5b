"""Immutable data that all stages share. Imports nothing else from flowdsl."""

from flowdsl.model.certificates.cuts import Cut, NestedCuts, Port, single_places
from flowdsl.model.certificates.duals import Prices, Snapshot, StaticFlow
from flowdsl.model.diagnostics import (
    Diagnostic,
    ExpectationError,
    FlowError,
    InternalError,
    ModelError,
    Note,
    Source,
    Span,
    did_you_mean,
    refusal,
)
from flowdsl.model.flow import Flow, Paths, Rates, Routes, Waiting
from flowdsl.model.network import Arcs, Model, Nodes, Profile, Terminals
from flowdsl.model.numbers import INF, Flags, Floats, Indices, Integers, Number, Numbers
from flowdsl.model.queries import Trait
from flowdsl.model.query import Argument, Context, Query
from flowdsl.model.solution import Answer, Assurance, Certificate, CutLinks, Proof, Shortfall, Solution, Status
