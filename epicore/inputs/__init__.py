"""What users give: settings, numbers and their identity, errors, and text and tables as people save them."""
