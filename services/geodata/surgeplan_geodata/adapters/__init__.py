"""One module per proto file, which binds its calls to the cores."""
