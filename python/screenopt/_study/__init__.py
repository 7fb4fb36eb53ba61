"""Running a study: the next step, new plans, analysis and simulation."""
