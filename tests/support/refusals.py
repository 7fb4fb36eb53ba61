"""The table reader's refusals, whose fixes are tried wherever a test meets one."""

import json

import pytest
import screenopt as so

from .tables import SIMON, read


def refusal_of(text, design=SIMON, **options):
    """The error for a table. Each of its fixes must give counts, or lead on to another doubt."""
    with pytest.raises(so.InvalidInputError) as caught:
        read(text, design, **options)
    error = caught.value
    assert json.loads(json.dumps(error.fixes)) == error.fixes
    for fix in error.fixes:
        try:
            read(text, design, **options | fix)
        except so.InvalidInputError as later:
            assert str(later) != str(error) and fix not in later.fixes
    return error


def columns(**headings):
    return {"columns": headings}
