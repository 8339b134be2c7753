"""The Prepare page: the list of steps, and the forms that write them."""
