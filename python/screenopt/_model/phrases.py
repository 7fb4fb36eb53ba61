"""Priors and users' functions, in words."""

from .._text import as_given, label, some
from .callables import Unsaved
from .density import Density
from .priors import Beta, Discrete, Mixture, Prior
from .words import quoted


def prior_text(prior: Prior) -> str:
    if isinstance(prior, Beta):
        return f"Beta({prior.a:.6g}, {prior.b:.6g})"
    if isinstance(prior, Discrete):
        pairs = zip(prior.points, prior.weights, strict=True)
        return "the values " + some(
            [f"{as_given(p)} (probability {weight:.4g})" for p, weight in pairs]
        )
    if isinstance(prior, Mixture):
        parts = zip(prior.components, prior.weights, strict=True)
        return f"a mixture ({'; '.join(f'weight {w:.4g} on {prior_text(x)}' for x, w in parts)})"
    assert isinstance(prior, Density)
    if prior._scipy is None:
        return f"a density given by {function_text(prior.pdf)}"
    family, parameters = prior._scipy
    text = f"SciPy's {quoted(label(family))} distribution"
    values = [
        f"{'location' if name == 'loc' else label(name)} = {as_given(value)}"
        for name, value in parameters.items()
    ]
    return f"{text} ({', '.join(values)})" if values else text


def function_text(function: object) -> str:
    if isinstance(function, Unsaved):
        return "a function that was not saved"
    name = str(getattr(function, "__name__", ""))
    return f"the function {name}" if name.isidentifier() else "a function"
