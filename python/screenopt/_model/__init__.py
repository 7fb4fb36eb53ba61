"""The model: priors, losses, costs, limits and the problems made of them."""
