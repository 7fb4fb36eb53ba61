"""What one request may use."""

import screenopt as so

MOST_UPLOAD_BYTES = 5_000_000
# An upload comes as base64, in one message.
MOST_MESSAGE_BYTES = MOST_UPLOAD_BYTES * 4 // 3 + 100_000
MOST_FIELD_LETTERS, MOST_LOOKS = 10_000, 1_000
# As many as `draw_curves` takes.
MOST_PINS = 4
# The time limit of the search for a first answer, and that of a whole job.
FIRST_ANSWER_SECONDS, MOST_SECONDS = 3, 120
MOST_MEMORY_BYTES = 2 * 10**9
# This many jobs can run at once, over all visits. Any more wait their turn.
MOST_SOLVERS = 8
# A workbook's size is counted unpacked.
RESOURCES = so.Resources(horizon=2_000_000, file_bytes=10 * MOST_UPLOAD_BYTES)
