"""The pool of worker processes that sweeps and the app share."""
