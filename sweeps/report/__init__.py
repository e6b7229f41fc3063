"""What a finished or partial study shows: its summary, its figures and its page."""
