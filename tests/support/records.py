"""Designs that no solver would return."""

from dataclasses import replace

from screenopt._api.design import design_of, record_of


def altered(design, **changes):
    """The design with other fields in its record."""
    return design_of(replace(record_of(design), **changes))
