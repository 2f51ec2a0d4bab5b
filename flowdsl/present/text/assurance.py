"""What the verifier established about an answer, in plain words."""

from __future__ import annotations

from flowdsl.model import Assurance, Status
from flowdsl.present.text.terms import Terms
from flowdsl.runtime import Result

_SENTENCES = {
    Assurance.PROVED: "Verified, with an exact proof.",
    Assurance.TOLERANCE: "Verified, with a proof that holds within the floating-point tolerance.",
    Assurance.FEASIBLE: "Verified to be possible. That none is better was not checked.",
    Assurance.PLAUSIBLE: "Checked to be plausible, but not proved.",
}


def assurance_sentence(result: Result) -> str:
    sentence = _SENTENCES[Assurance(result.assurance)]
    return sentence.replace("proof", "proof of the bound") if result.status == Status.RELAXED else sentence


def guarantee_text(result: Result, terms: Terms) -> str:
    """The solver words it, and counts its horizons in steps."""
    guarantee = result.guarantee or "of the best"
    if terms.for_author:
        return guarantee
    in_steps = f" (in steps of {terms.span(1)})" if result.step_seconds and any(map(str.isdigit, guarantee)) else ""
    return guarantee.replace("`factor`", "that many").replace("`approx=best`", "the best flow") + in_steps


def tolerance_sentences(result: Result) -> list[str]:
    if result.tolerance is None:
        return []
    return [f"A floating-point answer: amounts hold to a relative tolerance of {result.tolerance:g}."]
