"""Reading and checking the columns of a user's table."""
