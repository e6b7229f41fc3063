"""What a finished or partial study shows: its page, its view in a notebook and its spreadsheet."""
