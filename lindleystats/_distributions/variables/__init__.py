"""The one interface through which the library asks any distribution for a value."""
