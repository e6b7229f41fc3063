"""Running a study's missing work: the scheduler and its backends."""
