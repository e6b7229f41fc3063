"""What users give: text and tables as people save them."""
