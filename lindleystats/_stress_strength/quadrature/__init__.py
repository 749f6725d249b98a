"""R where no closed form applies. `routes` chooses among the other files."""
