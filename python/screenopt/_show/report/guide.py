"""What the guide says in a design's words. guide.js puts in the numbers."""

import json

from ..._model.words import Words


def guide_words(words: Words) -> str:
    """The phrases as JSON."""
    orders = {"accept": words.accept, "reject": words.reject, "undecided": words.undecided}
    if words._keeps(*orders):
        steps = {name: f"Stop: {name} the {words.candidate}" for name in ("accept", "reject")}
        steps["undecided"] = "Stop: undecided"
    else:
        # A user's decision may itself be called "stop".
        steps = {name: f"Decision: {order}" for name, order in orders.items()}
    tested = "tested" if words._tested == "tested" else f"of {words.observations}"
    return json.dumps(
        {
            "successes": words.successes,
            "observations": words.observations,
            "observation": words._observation,
            "namesFirstStage": not words._keeps("observations"),
            "test": words.test,
            "numberTested": f"number {tested}",
            "orders": orders,
            "steps": steps,
        }
    )
