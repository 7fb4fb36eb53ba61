"""What each kind of problem adds to a printed design, a protocol and a report."""
