"""Tables as spreadsheets and vendors save them."""
