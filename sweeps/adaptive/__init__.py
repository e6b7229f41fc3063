"""Studies that decide, round by round, which runs come next. A round depends on results, never on timing."""
