"""A case is a scenario with its tables read and checked: what every model starts from."""
